use super::gpu::{Slot, wgsl};
use super::pipeline::Program;
use super::*;
use crate::design::Trial;
use crate::seed::Random;
use crate::testing::{gpu, params, protocol, trial, world};
use crate::world::color::luminance;
use crate::world::snowfall::LN_20;
use crate::world::view::DEFAULT_FIELD_DEG;
use glam::{DVec3, UVec2};
use image::RgbImage;
use std::sync::{LazyLock, Mutex, MutexGuard};

const SIZE: UVec2 = UVec2::new(320, 180);

/// The tests share one small renderer, which also shows that no trial leaves a trace in it.
pub struct Bench {
    pub off_screen: MutexGuard<'static, OffScreen>,
    pub view: View,
    _turn: MutexGuard<'static, Gpu>,
}

impl Bench {
    pub fn new() -> Self {
        static SHARED: LazyLock<Mutex<OffScreen>> =
            LazyLock::new(|| Mutex::new(OffScreen::new(&Gpu::off_screen().unwrap(), &Screen::plain(SIZE)).unwrap()));
        let turn = gpu();
        Self {
            off_screen: SHARED.lock().unwrap_or_else(|poisoned| poisoned.into_inner()),
            view: View::screen(SIZE, DEFAULT_FIELD_DEG),
            _turn: turn,
        }
    }

    fn zoomed(field_deg: f64) -> Self {
        Self { view: View::screen(SIZE, field_deg), ..Self::new() }
    }

    pub fn prepare(&mut self, world: World) -> Stimulus {
        self.off_screen.renderer.prepare(world, &self.view).unwrap()
    }

    fn picture(&self, stimulus: &mut Stimulus, time_s: f64) -> RgbImage {
        self.off_screen.picture(stimulus, &self.view, time_s, USUAL_FRAME_S).unwrap()
    }

    pub fn linear(&self, stimulus: &mut Stimulus, time_s: f64) -> LinearFrame {
        self.off_screen.renderer.linear_frame(stimulus, &self.view, time_s, USUAL_FRAME_S).unwrap()
    }

    pub fn picture_of(&mut self, settings: &str, time_s: f64) -> RgbImage {
        let mut stimulus = self.prepare(world(settings));
        self.picture(&mut stimulus, time_s)
    }

    pub fn linear_of(&mut self, world: World, time_s: f64) -> LinearFrame {
        let mut stimulus = self.prepare(world);
        self.linear(&mut stimulus, time_s)
    }
}

/// Over the square within `reach` pixels of `centre`.
pub fn mean_luminance(frame: &LinearFrame, centre: UVec2, reach: u32) -> f64 {
    let pixels = (0..2 * reach).flat_map(|y| (0..2 * reach).map(move |x| centre + UVec2::new(x, y) - reach));
    pixels.map(|pixel| f64::from(luminance(frame.light(pixel)))).sum::<f64>() / f64::from(4 * reach * reach)
}

/// The mean and the largest difference in levels, after a blur that stands in for the eye.
pub fn perceived_difference(a: &RgbImage, b: &RgbImage) -> (f64, u8) {
    let [a, b] = [a, b].map(|picture| image::imageops::blur(picture, 1.0));
    let differences = || a.as_raw().iter().zip(b.as_raw()).map(|(a, b)| a.abs_diff(*b));
    (differences().map(f64::from).sum::<f64>() / a.as_raw().len() as f64, differences().max().unwrap())
}

#[test]
fn a_frame_is_the_same_at_any_frame_rate_and_after_any_other_trial() {
    let mut bench = Bench::new();
    for blend in ["hybrid", "sorted", "additive"] {
        let settings = format!("flakes=12000 daylight=dusk gap_m=15 onset_min_s=0.1 onset_max_s=0.1 blend={blend}");
        let direct = bench.picture_of(&settings, 0.25);
        assert!(bench.picture_of(&format!("{settings} seed=2"), 0.25) != direct, "another seed gives another picture");
        for rate_hz in [30.0, 60.0, 144.0] {
            let mut stimulus = bench.prepare(world(&settings));
            for frame in 0..(0.25 * rate_hz) as u32 {
                bench.off_screen.renderer.draw(
                    &mut stimulus,
                    &bench.view,
                    f64::from(frame) / rate_hz,
                    1.0 / rate_hz,
                    &bench.off_screen.target,
                );
            }
            assert!(bench.picture(&mut stimulus, 0.25) == direct, "{blend} at {rate_hz} Hz");
            bench.picture(&mut stimulus, 0.6);
            assert!(bench.picture(&mut stimulus, 0.25) == direct, "{blend}, going back in time");
        }
    }
}

#[test]
fn nothing_before_onset_gives_the_event_away() {
    let mut bench = Bench::new();
    // The second case has a gap and a speed change large enough to reshape the road.
    for scene in ["gap_m=12 daylight=night brake_lights=true window_s=2 step_mps=1", "gap_m=90 accel_mps2=3"] {
        let [slow, speed_up, none] = ["slow", "speed_up", "none"].map(|event| {
            let mut stimulus = bench
                .prepare(world(&format!("{scene} flakes=20000 onset_min_s=1.013 onset_max_s=1.013 event={event}")));
            [0.0, 1.012_99, 1.4].map(|time_s| bench.picture(&mut stimulus, time_s))
        });
        assert!(slow[..2] == none[..2] && speed_up[..2] == none[..2], "{scene}");
        assert!(slow[2] != none[2] && speed_up[2] != none[2], "{scene}");
    }
}

#[test]
fn a_black_target_follows_the_visibility_law_whatever_the_flake_count() {
    let mut bench = Bench::new();
    let (mut worst_error, mut worst_shift) = (0.0f64, 0.0f64);
    for blend in ["hybrid", "sorted"] {
        for (visibility_m, gap_m) in [(50.0, 12.0), (150.0, 40.0), (600.0, 45.0)] {
            let [few, many] = [65_536, 1_048_576].map(|flakes| {
                let settings = format!("vehicle=black_target cloud=0 blend={blend} flakes={flakes} visibility_m={visibility_m} gap_m={gap_m}");
                let frame = bench.linear_of(world(&settings), 0.05);
                1.0 - mean_luminance(&frame, SIZE / 2, (360.0 / gap_m) as u32) / mean_luminance(&frame, UVec2::new(160, 14), 14)
            });
            let expected = (-LN_20 * gap_m / visibility_m).exp();
            worst_error = worst_error.max((few - expected).abs()).max((many - expected).abs());
            worst_shift = worst_shift.max((few - many).abs());
            assert!(
                worst_error < 0.03 && worst_shift < 0.02,
                "{blend}, {visibility_m} m: {few} and {many}, not {expected}"
            );
        }
    }
    println!("transmittance: off by at most {worst_error:.4}, moved by at most {worst_shift:.4}");
}

#[test]
fn uniform_contrast_loss_takes_the_same_share_at_any_distance() {
    let mut bench = Bench::new();
    for gap_m in [10, 60] {
        let frame = bench.linear_of(
            world(&format!("vehicle=black_target flakes=0 visibility_m=100000 contrast_loss=0.7 gap_m={gap_m}")),
            0.0,
        );
        assert!((mean_luminance(&frame, SIZE / 2, 3) / 1500.0 - 0.7).abs() < 0.005);
    }
}

fn with_lamps(lamps: &str, settings: &str) -> World {
    let scenery = protocol(&format!(r#""lamp_layouts": {{"own": {{"lamps": [{lamps}]}}}}"#)).scenery;
    World::new(
        &trial(&format!("lights=own daylight=night headlights=false cloud=0 road=straight_flat {settings}")),
        &scenery,
    )
}

/// The light at the eye from the pixels round a point on the plow.
fn lux_from(bench: &mut Bench, world: World, point: DVec3, reach: u32) -> f64 {
    let centre = bench
        .view
        .pixel(world.moment(0.0).eye_from_plow(&bench.view).transform_point3(point))
        .unwrap()
        .round()
        .as_uvec2();
    mean_luminance(&bench.linear_of(world, 0.0), centre, reach) * f64::from(4 * reach * reach)
        / f64::from(bench.view.focal_px().element_product())
}

#[test]
fn a_lamps_light_at_the_eye_follows_allards_law() {
    let mut bench = Bench::zoomed(16.0);
    let mut worst = 0.0f64;
    for (shape, reach_m) in [
        (r#""diameter_m": 0.2"#, 0.1),
        (r#""shape": "bar", "size_m": [0.05, 0.3]"#, 0.15),
        (r#""shape": "corner", "size_m": [0.2, 0.2]"#, 0.2),
    ] {
        for (gap_m, visibility_m) in [(25.0f64, 100.0), (60.0, 150.0), (200.0, 600.0)] {
            let lamp = format!(r#"{{"position_m": [0, 2.2, -0.1], "candela": 800, {shape}}}"#);
            let reach = (reach_m * f64::from(bench.view.focal_px().x) / gap_m) as u32 + 3;
            let lux = lux_from(
                &mut bench,
                with_lamps(&lamp, &format!("gap_m={gap_m} visibility_m={visibility_m} flakes=30000")),
                DVec3::new(0.0, 2.2, -0.1),
                reach,
            );
            let expected = 800.0 * (-LN_20 * (gap_m - 0.1) / visibility_m).exp() / (gap_m - 0.1).powi(2);
            worst = worst.max((lux / expected - 1.0).abs());
            assert!(worst < 0.1, "{shape} at {gap_m} m: {lux} lx, not {expected}");
        }
    }
    println!("Allard's law: off by at most {:.1}%", worst * 100.0);
}

#[test]
fn thirty_two_lamps_all_shine_and_a_directional_one_lights_the_snow() {
    let mut bench = Bench::zoomed(16.0);
    let place = |index: u32| DVec3::new(f64::from(index % 8) * 0.3 - 1.05, 1.5 + f64::from(index / 8) * 0.35, -0.3);
    let lamps = (0..32).map(|index| {
        format!(r#"{{"kind": "point", "position_m": {:?}, "candela": 5, "diameter_m": 0.1}}"#, place(index).to_array())
    });
    let world = with_lamps(&Vec::from_iter(lamps).join(","), "gap_m=20 flakes=1000");
    let (eye_from_plow, view) = (world.moment(0.0).eye_from_plow(&bench.view), bench.view);
    let frame = bench.linear_of(world, 0.0);
    assert!((0..32).all(|index| mean_luminance(
        &frame,
        view.pixel(eye_from_plow.transform_point3(place(index))).unwrap().round().as_uvec2(),
        1
    ) > 300.0));

    let [toward_eye, away] = [-1, 1].map(|z| {
        let moon = format!(r#"{{"kind": "directional", "direction": [0, -0.2, {z}], "lux": 2, "color": "white"}}"#);
        mean_luminance(&bench.linear_of(with_lamps(&moon, "flakes=1000 gap_m=100"), 0.0), UVec2::new(160, 10), 8)
    });
    assert!(toward_eye > 10.0 * away && away > 0.1, "{toward_eye} and {away} cd/m²");
}

#[test]
fn asked_and_measured_contrast_agree_and_the_hue_is_kept() {
    let mut bench = Bench::zoomed(24.0);
    let (mut solver, scenery) =
        (contrast::PaintSolver::new(&bench.off_screen.renderer.gpu).unwrap(), protocol("").scenery);
    let mut worst = 0.0f64;
    for (asked, scene) in [
        (-0.3, "seed=1"),
        (0.0, "seed=2"),
        (0.05, "seed=3 lights=bars_black"),
        (-0.1, "gap_m=60 cloud=1"),
        (0.0, "daylight=dusk lights=none"),
    ] {
        let mut trial = Trial::single(params(&format!("{scene} contrast={asked} onset_max_s=2 flakes=65536")), 1);
        trial.solved_paint = Some(solver.solve(&trial, &scenery).unwrap().unwrap());
        let paint = trial.paint().rgb;
        assert!(paint.x > paint.y && paint.y > paint.z, "{paint} is no orange");
        let mut stimulus = bench.prepare(World::new(&trial, &scenery));
        let measured = contrast::measure(&bench.linear(&mut stimulus, 2.0), &stimulus.world, &bench.view, 2.0).unwrap();
        worst = worst.max((measured - asked).abs());
        assert!(worst < 0.02, "{scene}: {measured}, not {asked}");
    }
    println!("contrast: off by at most {worst:.4}");
    assert!(solver.solve(&trial("contrast=-0.9"), &scenery).unwrap().unwrap_err().contains("paint gives only"));
}

#[test]
fn the_plows_width_never_stands_still_for_more_than_three_frames() {
    let mut bench = Bench::new();
    let settings = "flakes=0 cloud=0 lights=none paint=black cab=false road=straight_flat visibility_m=90 gap_m=20 step_mps=5 accel_mps2=0 window_s=2 onset_min_s=0 onset_max_s=0";
    let (mut stimulus, focal_px) = (bench.prepare(world(settings)), f64::from(bench.view.focal_px().x));
    let width_px = |frame: u32| {
        let edge_px = 1.25 * focal_px / 20.0 + 0.1 * f64::from(frame);
        let picture = bench.linear(&mut stimulus, (20.0 - 1.25 * focal_px / edge_px) / 5.0);
        // Coverage is read from the light at the corner posts, in a row below the mirrors.
        let covered = |side: i32| {
            let light = |out_px: i32| {
                f64::from(luminance(picture.light(UVec2::new((160 + side * out_px + side.min(0)) as u32, 80))))
            };
            let inner = (edge_px - 1.3) as i32;
            f64::from(inner)
                + (0..4)
                    .map(|step| (light(inner + 4) - light(inner + step)) / (light(inner + 4) - light(inner)))
                    .sum::<f64>()
        };
        covered(-1) + covered(1)
    };
    let widths_px: Vec<f64> = (0..40).map(width_px).collect();
    let longest_still = widths_px.chunk_by(|a, b| b - a < 0.1).map(<[f64]>::len).max().unwrap();
    println!("the width stands still for at most {longest_still} frames");
    assert!(longest_still <= 3 && (widths_px[39] - widths_px[0] - 7.8).abs() < 0.6, "{widths_px:.2?}");
}

#[test]
fn dither_keeps_the_mean_level_and_linear_tone_is_linear() {
    let mut bench = Bench::new();
    for white_cd_m2 in [2000.0, 2010.0, 9000.0] {
        let picture = bench.picture_of(
            &format!(
                "flakes=0 cloud=0 lights=none visibility_m=10 tone=linear headlights=false white_cd_m2={white_cd_m2}"
            ),
            0.0,
        );
        let mean = (0..320 * 20).map(|index| f64::from(picture[(index % 320, index / 320)][1])).sum::<f64>() / 6400.0;
        let expected = 255.0 * crate::world::color::srgb_from_linear(world("").sky.airlight.y / white_cd_m2);
        assert!((mean - f64::from(expected)).abs() < 0.15, "level {mean}, not {expected}");
    }
}

/// Runs `record` on a storage buffer that starts as `words`, and returns what it holds afterwards.
fn on_buffer<T: bytemuck::Pod>(
    renderer: &Renderer,
    words: &[T],
    record: impl FnOnce(&mut Passes, &wgpu::Buffer),
) -> Vec<T> {
    let buffer = renderer.gpu.buffer_of("test", words, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC);
    let mut passes = renderer.passes();
    record(&mut passes, &buffer);
    passes.submit();
    bytemuck::pod_collect_to_vec(&renderer.gpu.read(&buffer).unwrap()[..size_of_val(words)])
}

#[test]
fn the_shaders_phase_function_integrates_to_one_and_peaks_forward() {
    let bench = Bench::new();
    let renderer = &bench.off_screen.renderer;
    let probe = "@group(1) @binding(0) var<storage, read_write> values: array<f32>;
        @compute @workgroup_size(1) fn probe(@builtin(global_invocation_id) id: vec3u) { values[id.x] = phase(values[id.x]); }";
    let layout = renderer.gpu.layout("test", wgpu::ShaderStages::COMPUTE, &[Slot::Writable]);
    let pipeline = Program::new(
        &renderer.gpu,
        "test",
        &[wgsl!("light"), probe].concat(),
        &[&renderer.eyes[0].globals.layout, &layout],
    )
    .compute("probe", &[]);
    let cosines: Vec<f32> = (0..4000).map(|step| (step as f32 + 0.5) / 2000.0 - 1.0).collect();
    let values = on_buffer(renderer, &cosines, |passes, buffer| {
        let mut pass = passes.compute("test");
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(1, &renderer.gpu.bind("test", &layout, &[buffer]), &[]);
        pass.dispatch_workgroups(4000, 1, 1);
    });
    let integral = values.iter().sum::<f32>() / 2000.0 * std::f32::consts::TAU;
    println!("the phase function integrates to {integral:.5}");
    assert!((integral - 1.0).abs() < 0.001 && values[3999] > 100.0 * values[0] && values[0] > values[2000]);
}

#[test]
fn the_gpu_sort_agrees_with_deokars_example_and_with_a_cpu_sort_for_any_count() {
    let gpu = gpu();
    let sorted = |entries: &[[u32; 2]]| {
        let sort = sort::LoneSort::new(&gpu, entries);
        sort.run().and_then(|()| sort.entries()).unwrap()
    };
    let figure_3_12: Vec<[u32; 2]> = [12, 8, 14, 6, 15, 10, 9, 13].into_iter().zip(0..).map(Into::into).collect();
    assert_eq!(sorted(&figure_3_12), [[6, 3], [8, 1], [9, 6], [10, 5], [12, 0], [13, 7], [14, 2], [15, 4]]);
    let mut random = Random::new(1, &[]);
    for count in [1, 2, 3, 7, 9, 17, 33, 100, 511, 512, 513, 5000, 70_001] {
        let mut entries: Vec<[u32; 2]> =
            (0..count).map(|index| [[u32::MAX, 5, random.seed()][random.below(3)], index]).collect();
        random.shuffle(&mut entries);
        let on_gpu = sorted(&entries);
        entries.sort();
        assert!(on_gpu == entries, "{count} entries");
    }
}

#[test]
fn hybrid_looks_like_sorted_and_additive_only_adds_light() {
    let mut bench = Bench::new();
    for daylight in ["day", "night"] {
        let settings = format!("daylight={daylight} flakes=100000 gap_m=20");
        let [hybrid, sorted] =
            ["hybrid", "sorted"].map(|blend| bench.picture_of(&format!("{settings} blend={blend}"), 0.3));
        let (mean, largest) = perceived_difference(&hybrid, &sorted);
        println!("{daylight}: hybrid differs from sorted by {mean:.2} levels on average, {largest} at most");
        assert!(mean < 0.5 && largest < 10);
    }
    let [bare, added] =
        [0, 100_000].map(|flakes| bench.linear_of(world(&format!("blend=additive flakes={flakes}")), 0.3));
    let gains: Vec<f32> = (0..320 * 180)
        .map(|index| UVec2::new(index % 320, index / 320))
        .map(|pixel| added.light(pixel).y - bare.light(pixel).y)
        .collect();
    assert!(gains.iter().all(|gain| *gain >= 0.0) && gains.iter().sum::<f32>() > 1e5);
}

/// `PLOWSIGHT_NEW_REFERENCES=1` writes them anew; raise `STIMULUS_VERSION` with them.
#[test]
fn day_and_night_look_like_their_reference_images() {
    let mut bench = Bench::new();
    for (name, settings) in [("day", "gap_m=18 seed=21"), ("night", "gap_m=20 seed=5 daylight=night lights=bars")] {
        let (root, actual) = (std::path::Path::new(env!("CARGO_MANIFEST_DIR")), bench.picture_of(settings, 1.0));
        let path = root.join(format!("tests/reference/{name}-v{STIMULUS_VERSION}.png"));
        if std::env::var_os("PLOWSIGHT_NEW_REFERENCES").is_some() {
            actual.save(&path).unwrap();
        }
        let reference = image::open(&path).unwrap().into_rgb8();
        let (mean, largest) = perceived_difference(&actual, &reference);
        if mean > 0.6 || largest > 12 {
            let folder = tempfile::tempdir().unwrap().keep();
            let difference = RgbImage::from_fn(SIZE.x, SIZE.y, |x, y| {
                image::Rgb([0, 1, 2].map(|c| actual[(x, y)][c].abs_diff(reference[(x, y)][c]).saturating_mul(8)))
            });
            actual.save(folder.join("actual.png")).and(difference.save(folder.join("difference.png"))).unwrap();
            panic!("{name} differs by {mean} levels on average and {largest} at most; see {}", folder.display());
        }
    }
}

#[test]
fn a_lost_device_is_an_error_and_no_panic() {
    let _turn = gpu();
    let mut off_screen = OffScreen::new(&Gpu::off_screen().unwrap(), &Screen::plain(SIZE)).unwrap();
    let view = View::screen(SIZE, DEFAULT_FIELD_DEG);
    let mut stimulus = off_screen.renderer.prepare(world("flakes=100"), &view).unwrap();
    off_screen.renderer.gpu.device.destroy();
    assert!(
        off_screen
            .picture(&mut stimulus, &view, 0.5, USUAL_FRAME_S)
            .unwrap_err()
            .to_string()
            .contains("graphics adapter")
    );
    assert!(off_screen.renderer.prepare(world("flakes=100"), &view).is_err());
}

#[test]
fn caked_snow_hides_the_paint_and_dims_a_cold_lamp_but_a_hot_one_melts_itself_clear() {
    let mut bench = Bench::zoomed(16.0);
    let lamp = r#"{"position_m": [0, 2.3, -0.1], "candela": 800}"#;
    let [clean, cold, hot] = ["caked=0", "caked=0.8", "caked=0.8 lamp_heat_w=40"].map(|settings| {
        lux_from(&mut bench, with_lamps(lamp, &format!("{settings} gap_m=20 flakes=0")), DVec3::new(0.0, 2.3, -0.1), 8)
    });
    assert!(cold < 0.15 * clean && hot > 0.98 * clean, "{clean}, {cold} and {hot} lx");

    // By day, beside the lamp and far from it.
    let [clean, cold, hot] = ["caked=0", "caked=1", "caked=1 lamp_heat_w=150"].map(|settings| {
        let world = with_lamps(
            &lamp.replace("800", "0"),
            &format!("{settings} gap_m=20 flakes=0 daylight=day paint=black visibility_m=5000"),
        );
        let pixels = [0.2, 0.85].map(|right_m| {
            bench
                .view
                .pixel(world.moment(0.0).eye_from_plow(&bench.view).transform_point3(DVec3::new(right_m, 2.3, 0.0)))
                .unwrap()
                .as_uvec2()
        });
        let frame = bench.linear_of(world, 0.0);
        pixels.map(|pixel| mean_luminance(&frame, pixel, 3) > 700.0)
    });
    assert_eq!([clean, cold, hot], [[false, false], [true, true], [false, true]]);
}

#[test]
fn the_visibility_law_holds_on_real_terrain_and_the_plow_stays_in_view() {
    let mut bench = Bench::new();
    let scenery = crate::protocol::Protocol::load(
        &std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("protocols/terrain.json"),
    )
    .unwrap()
    .scenery;
    assert!((0..200).all(|seed| {
        World::new(&trial(&format!("road=terrain gap_m=70 event=speed_up seed={seed}")), &scenery)
            .rear_leaves(&bench.view)
            .is_none()
    }));
    let frame = bench.linear_of(World::new(&trial("road=terrain vehicle=black_target flakes=65536"), &scenery), 0.5);
    assert!((1.0 - mean_luminance(&frame, SIZE / 2, 12) / 1500.0 - (-LN_20 * 30.0 / 150.0).exp()).abs() < 0.03);
}

#[test]
fn the_shortlist_leaves_out_no_flake_that_is_in_sight() {
    let mut bench = Bench::new();
    for scene in [
        "seed=1",
        "seed=21 speed_kmh=150 shutter_ms=40",
        "seed=4 speed_kmh=20 wind_mps=25",
        "seed=9 gap_m=8 window_s=1",
    ] {
        let [listed, all_round] = [false, true].map(|head_turns| {
            let world = world(&format!("flakes=60000 cab=false {scene}"));
            let shells = Shells::new(&world, Coverage::of(&bench.view));
            let shells = Shells { coverage: Coverage::of(&View { head_turns, ..bench.view }), ..shells };
            let mut stimulus = bench.off_screen.renderer.prepare_from(world, &shells, 0.0).unwrap();
            [0.04, 1.31, 2.77].map(|time_s| {
                bench.linear(&mut stimulus, time_s);
                bench.off_screen.renderer.flakes_in_view(&stimulus).unwrap()
            })
        });
        assert!(listed == all_round && listed[0] > 5000, "{scene}: {listed:?}, not {all_round:?}");
    }
}

#[test]
fn an_adapter_without_wide_atomics_draws_the_same_picture() {
    let mut bench = Bench::new();
    let adapter = gpu::find_adapter(&gpu::instance(), None).unwrap();
    let plain = wgpu::DeviceDescriptor { required_features: wgpu::Features::empty(), ..Gpu::requirements(&adapter) };
    let (device, queue) = pollster::block_on(adapter.request_device(&plain)).unwrap();
    let mut narrow = OffScreen::new(&Gpu::watching(adapter, device, queue), &Screen::plain(SIZE)).unwrap();
    let settings = "flakes=30000 daylight=night gap_m=15";
    let mut stimulus = narrow.renderer.prepare(world(settings), &bench.view).unwrap();
    assert!(narrow.picture(&mut stimulus, &bench.view, 0.1, USUAL_FRAME_S).unwrap() == bench.picture_of(settings, 0.1));
}

#[test]
fn a_trials_frames_allocate_nothing_on_the_gpu() {
    let mut bench = Bench::new();
    let mut stimulus = bench.prepare(world("flakes=20000 daylight=night onset_min_s=0.2 onset_max_s=0.2"));
    let OffScreen { renderer, target, .. } = &*bench.off_screen;
    let mut allocations = |frame: u32| {
        renderer.gpu.finish().unwrap();
        let before = renderer.gpu.allocations().len();
        let passes = renderer.draw_linear(&mut stimulus, &bench.view, f64::from(frame) / 60.0, USUAL_FRAME_S);
        // Before submitting, as a buffer that serves one submission is freed with it.
        let made = renderer.gpu.allocations().len() - before;
        passes.submit();
        renderer.draw(&mut stimulus, &bench.view, f64::from(frame) / 60.0, USUAL_FRAME_S, target);
        renderer.capture(&stimulus);
        (before, made)
    };
    let counts = Vec::from_iter((0..20).map(&mut allocations));
    assert!(counts[2].0 > 20 && counts[2..].iter().all(|&count| count == (counts[2].0, 0)), "{counts:?}");
}

#[test]
fn fins_smooth_an_outline_that_is_not_multisampled() {
    let mut bench = Bench::new();
    let rows = 150..180;
    let frame = bench.linear_of(world("flakes=0 cloud=0 road_snow=1"), 0.0);
    // How far the pixel above the bonnet has gone toward its colour: 0 for a hard edge.
    let softness = |x: u32| {
        let steps = Vec::from_iter(rows.clone().map(|y| frame.distance_m(UVec2::new(x, y)).recip()));
        let edge = (1..steps.len() - 1)
            .max_by(|&a, &b| (steps[a] - steps[a - 1]).total_cmp(&(steps[b] - steps[b - 1])))
            .unwrap();
        let light = |offset: u32| luminance(frame.light(UVec2::new(x, rows.start + edge as u32 - offset)));
        (light(1) - light(2)) / (light(0) - light(2))
    };
    let blended = (20..300).map(softness).filter(|share| (0.15..0.85).contains(share)).count();
    assert!(blended > 100, "only {blended} of 280 columns");
}
