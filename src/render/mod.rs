//! From a world and a view to pixels. A frame depends on nothing that was drawn before it.

mod art;
mod bloom;
pub mod contrast;
mod globals;
pub mod gpu;
mod haze;
mod model;
mod output;
pub mod pipeline;
pub mod readback;
mod scene;
mod snow;
mod sort;
pub mod stopwatch;
#[cfg(test)]
mod tests;
pub mod text;

pub use gpu::Gpu;
pub use output::Screen;

use crate::protocol::params::Tone;
use crate::report::refuse;
use crate::world::World;
use crate::world::view::View;
use anyhow::Result;
use bloom::Bloom;
use glam::Vec3;
use globals::{Globals, GlobalsGroup, Shot};
use haze::{Haze, HazePipelines};
use output::Output;
use pipeline::{Counts, Passes};
use readback::{LinearFrame, Readback};
use scene::{Scene, ScenePipelines, Set};
use snow::shells::{Coverage, Shells};
use snow::{Flakes, LightPipelines, Snow};
use std::collections::HashMap;
use std::sync::Arc;
use stopwatch::Stopwatch;

/// Raised whenever the same trial would give another picture.
pub const STIMULUS_VERSION: u32 = 1;
/// How long a frame is taken to last where there is no screen to ask.
pub const USUAL_FRAME_S: f64 = 1.0 / 60.0;

pub struct Renderer {
    pub gpu: Gpu,
    screen: Screen,
    globals: GlobalsGroup,
    hdr: wgpu::TextureView,
    haze: Haze,
    scene: Scene,
    snow: Snow,
    bloom: Bloom,
    output: Output,
    hdr_copy: Readback,
    lighting: HashMap<Counts, Arc<Lighting>>,
    /// Times the passes while it is there.
    pub stopwatch: Option<Stopwatch>,
}

/// The pipelines that are built for a number of lamps.
struct Lighting {
    haze: HazePipelines,
    scene: ScenePipelines,
    snow: LightPipelines,
}

/// One trial, ready to draw.
pub struct Stimulus {
    pub world: World,
    lighting: Arc<Lighting>,
    set: Set,
    flakes: Flakes,
}

impl Renderer {
    pub fn new(gpu: &Gpu, screen: &Screen) -> Result<Self> {
        let (size_px, limits) = (screen.size_px, gpu.device.limits());
        let most_pixels = limits.max_storage_buffer_binding_size / 16;
        if size_px.max_element() > limits.max_texture_dimension_2d
            || (size_px + 2).as_u64vec2().element_product() > most_pixels
        {
            refuse!(
                "{}x{} is more than this graphics adapter can draw; the limit is {most_pixels} pixels",
                size_px.x,
                size_px.y
            );
        }
        let globals = GlobalsGroup::new(gpu);
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT
            | wgpu::TextureUsages::TEXTURE_BINDING
            | wgpu::TextureUsages::COPY_SRC;
        let hdr = gpu.target("scene", size_px.extend(1), gpu::HDR_FORMAT, 1, usage);
        let haze = Haze::new(gpu, size_px);
        let bloom = Bloom::new(gpu, &globals.layout, &hdr, size_px);
        let renderer = Self {
            gpu: gpu.clone(),
            screen: screen.clone(),
            scene: Scene::new(gpu, &haze.volume, size_px),
            snow: Snow::new(gpu, &globals.layout, &hdr, &haze.volume, size_px),
            output: Output::new(gpu, &globals.layout, screen, &hdr, &bloom.glare),
            hdr_copy: Readback::new(gpu, &hdr),
            lighting: HashMap::new(),
            stopwatch: None,
            globals,
            hdr,
            haze,
            bloom,
        };
        gpu.finish()?;
        Ok(renderer)
    }

    /// Makes every buffer that the trial needs and runs the snow up to its first frame.
    pub fn prepare(&mut self, world: World, view: &View) -> Result<Stimulus> {
        let shells = Shells::new(&world, Coverage::of(view));
        self.prepare_from(world, &shells, 0.0)
    }

    fn prepare_from(&mut self, world: World, shells: &Shells, start_s: f64) -> Result<Stimulus> {
        let globals = &self.globals.layout;
        let lighting = self.lighting.entry(Counts::of(&world)).or_insert_with_key(|&counts| {
            let (haze, scene) =
                (self.haze.pipelines(&self.gpu, globals, counts), self.scene.pipelines(globals, counts));
            Lighting { haze, scene, snow: self.snow.pipelines(globals, counts) }.into()
        });
        let (set, flakes) = (self.scene.prepare(&world)?, self.snow.prepare(globals, &world, shells, start_s));
        let mut stimulus = Stimulus { lighting: lighting.clone(), set, flakes, world };
        self.advance(&mut stimulus, start_s);
        self.gpu.finish()?;
        Ok(stimulus)
    }

    fn passes(&self) -> Passes<'_> {
        Passes::new(&self.gpu, &self.globals.group, self.stopwatch.as_ref())
    }

    fn advance(&self, stimulus: &mut Stimulus, time_s: f64) {
        self.snow.advance(&mut stimulus.flakes, &stimulus.world, time_s, || self.passes());
    }

    fn draw_linear(&self, stimulus: &mut Stimulus, view: &View, time_s: f64, frame_s: f64) -> Passes<'_> {
        self.advance(stimulus, time_s);
        let shot = Shot::new(&stimulus.world, view, time_s, frame_s);
        self.gpu.write(&self.globals.buffer, &Globals::new(&shot, stimulus.flakes.extinction_steps));
        let mut passes = self.passes();
        self.haze.fill(&mut passes, &stimulus.lighting.haze);
        self.scene.draw(&mut passes, &stimulus.lighting.scene, &stimulus.set, &shot, &self.hdr);
        self.snow.draw(&mut passes, &stimulus.lighting.snow, &stimulus.flakes, &shot);
        passes
    }

    /// The frame that is shown from `time_s` for `frame_s`. Only flashing lamps care how long that is.
    pub fn draw(&self, stimulus: &mut Stimulus, view: &View, time_s: f64, frame_s: f64, target: &wgpu::TextureView) {
        let mut passes = self.draw_linear(stimulus, view, time_s, frame_s);
        let is_soft = stimulus.world.params.tone == Tone::Soft;
        if is_soft {
            self.bloom.spread(&mut passes);
        }
        self.output.scene(&mut passes, target, is_soft, stimulus.world.is_past_onset(time_s));
        passes.submit();
    }

    /// `ink` has one byte of coverage for each pixel.
    pub fn set_text(&self, ink: &[u8]) {
        self.output.set_text(ink);
    }

    /// An even field, as a share of the screen's white, with or without the last text set.
    pub fn draw_page(&self, background: Vec3, has_text: bool, target: &wgpu::TextureView) {
        let mut passes = self.passes();
        self.output.page(&mut passes, target, background, has_text);
        passes.submit();
    }

    /// Keeps a copy of the last scene drawn, without waiting for it.
    pub fn capture(&self) {
        self.hdr_copy.copy();
    }

    pub fn captured(&self, world: &World) -> Result<LinearFrame> {
        Ok(LinearFrame {
            size_px: self.screen.size_px,
            bytes: self.hdr_copy.read()?,
            white_cd_m2: world.sky.white_cd_m2,
        })
    }

    pub fn linear_frame(&self, stimulus: &mut Stimulus, view: &View, time_s: f64, frame_s: f64) -> Result<LinearFrame> {
        self.draw_linear(stimulus, view, time_s, frame_s).submit();
        self.capture();
        self.captured(&stimulus.world)
    }
}

/// A renderer whose screen is a texture.
pub struct OffScreen {
    pub renderer: Renderer,
    pub target: wgpu::TextureView,
    copy: Readback,
}

impl OffScreen {
    pub fn new(gpu: &Gpu, screen: &Screen) -> Result<Self> {
        let renderer = Renderer::new(gpu, screen)?;
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let target = gpu.target("off screen", screen.size_px.extend(1), screen.format, 1, usage);
        Ok(Self { renderer, copy: Readback::new(gpu, &target), target })
    }

    /// What the screen would show.
    pub fn picture(&self, stimulus: &mut Stimulus, view: &View, time_s: f64, frame_s: f64) -> Result<image::RgbImage> {
        self.renderer.draw(stimulus, view, time_s, frame_s, &self.target);
        self.copy.copy();
        let (levels, size) = (self.copy.read()?, self.renderer.screen.size_px);
        Ok(image::RgbImage::from_fn(size.x, size.y, |x, y| {
            let at = 4 * (y as usize * size.x as usize + x as usize);
            image::Rgb([levels[at], levels[at + 1], levels[at + 2]])
        }))
    }
}
