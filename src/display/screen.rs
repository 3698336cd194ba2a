//! A window that shows paced frames.

use super::pacer::{Flip, Pacer, Slot, quantile};
use super::window::OpenWindow;
use crate::clock;
use crate::render::text::Typesetter;
use crate::render::{Gpu, Renderer, Screen, Stimulus};
use crate::station::Station;
use crate::world::World;
use crate::world::view::View;
use anyhow::{Context, Result, bail};
use glam::{UVec2, Vec3};
use serde_json::{Value, json};
use std::sync::PoisonError;

struct Swapchain {
    /// The next frame's image. Waiting for it is what ties us to the refresh. It is dropped before its surface.
    image: Option<wgpu::SurfaceTexture>,
    opened: OpenWindow,
    gpu: Gpu,
    configuration: wgpu::SurfaceConfiguration,
}

impl Swapchain {
    fn window_px(&self) -> UVec2 {
        self.opened.size_px.lock().unwrap_or_else(PoisonError::into_inner).max(UVec2::ONE)
    }

    fn fit_to_window(&mut self) -> Result<()> {
        self.image = None;
        [self.configuration.width, self.configuration.height] = self.window_px().to_array();
        self.opened.surface.configure(&self.gpu.device, &self.configuration);
        self.gpu.finish()
    }

    /// `None` while the window is hidden.
    fn acquire(&mut self) -> Result<Option<wgpu::TextureView>> {
        use wgpu::CurrentSurfaceTexture::{Lost, Occluded, Outdated, Suboptimal, Success, Timeout, Validation};
        for _ in 0..2 {
            if self.image.is_none() {
                match self.opened.surface.get_current_texture() {
                    Success(image) | Suboptimal(image) => self.image = Some(image),
                    Outdated => self.fit_to_window()?,
                    Timeout | Occluded => break,
                    Lost | Validation => self.gpu.finish().and_then(|()| bail!("the window was lost"))?,
                }
            }
        }
        Ok(self.image.as_ref().map(|image| image.texture.create_view(&Default::default())))
    }
}

impl Flip for Swapchain {
    fn now_s(&self) -> f64 {
        clock::now_s()
    }

    fn sleep_until(&mut self, time_s: f64) {
        clock::sleep_until(time_s);
    }

    fn flip(&mut self) -> Result<()> {
        if let Some(image) = self.image.take() {
            self.gpu.queue.present(image);
        }
        self.acquire().map(drop)
    }
}

pub struct Display {
    pub renderer: Renderer,
    pub view: View,
    pub field_deg: f64,
    pub pacer: Pacer,
    /// Whether a frame had nowhere to go since this was last cleared.
    pub was_hidden: bool,
    swapchain: Swapchain,
    screen: Screen,
    reported_hz: Option<f64>,
    lag_s: Option<f64>,
    typesetter: Typesetter,
    text: String,
}

impl Display {
    pub fn open(opened: OpenWindow, station: &Station, times_keys: bool) -> Result<Self> {
        let gpu = Gpu::open(&opened.instance, Some(&opened.surface), times_keys)?;
        let formats = opened.surface.get_capabilities(&gpu.adapter).formats;
        let is_plain = |format: &wgpu::TextureFormat| {
            matches!(format, wgpu::TextureFormat::Bgra8Unorm | wgpu::TextureFormat::Rgba8Unorm)
        };
        let format = formats.into_iter().find(is_plain).context("the display offers no 8-bit colour format")?;
        let usual = opened
            .surface
            .get_default_config(&gpu.adapter, 1, 1)
            .context("the graphics adapter cannot draw in this window")?;
        let configuration = wgpu::SurfaceConfiguration {
            format,
            present_mode: wgpu::PresentMode::Fifo,
            desired_maximum_frame_latency: 1,
            ..usual
        };
        let mut swapchain = Swapchain { image: None, opened, gpu: gpu.clone(), configuration };
        swapchain.fit_to_window()?;

        let reported_hz = swapchain.opened.reported_hz;
        let pacer = Pacer::measure(&mut swapchain, reported_hz, |swapchain| {
            swapchain.acquire()?.inspect(|target| gpu.clear(target));
            gpu.finish()
        })?;

        // By now a full-screen window has reached its size.
        swapchain.fit_to_window()?;
        let size_px = swapchain.window_px();
        let monitor_px = swapchain.opened.monitor_width_px.max(size_px.x);
        let field_deg = station.field_deg(f64::from(size_px.x) / f64::from(monitor_px));
        let screen =
            Screen { size_px, eyes: 1, format, photodiode: station.photodiode, response: station.response.clone() };
        Ok(Self {
            renderer: Renderer::new(&gpu, &screen)?,
            view: View::screen(size_px, field_deg),
            field_deg,
            pacer,
            was_hidden: false,
            swapchain,
            screen,
            reported_hz,
            lag_s: station.display_lag_s,
            typesetter: Typesetter::default(),
            text: String::new(),
        })
    }

    /// The picture's angles hold only at the size that the window opened with.
    pub fn was_resized(&self) -> bool {
        self.swapchain.window_px() != self.screen.size_px
    }

    /// Also draws a frame that is never shown, which compiles what the driver has put off and times the trial.
    pub fn prepare(&mut self, world: World) -> Result<Stimulus> {
        let mut stimulus = self.renderer.prepare(world, &self.view)?;
        let mut cost_s = f64::INFINITY;
        for _ in 0..2 {
            cost_s =
                cost_s.min(self.draw(|renderer, view, target| renderer.draw(&mut stimulus, view, 0.0, 1.0, target))?);
        }
        self.pacer.expect_cost(cost_s);
        Ok(stimulus)
    }

    /// How long a frame of this world usually takes to draw. Nothing is shown.
    pub fn frame_cost_s(&mut self, world: World) -> Result<f64> {
        let (mut stimulus, frame_s) = (self.prepare(world)?, self.pacer.refresh_s);
        let cost_s = |frame| {
            self.draw(|renderer, view, target| {
                renderer.draw(&mut stimulus, view, f64::from(frame) * frame_s, frame_s, target)
            })
        };
        Ok(quantile((1..=9).map(cost_s).collect::<Result<Vec<_>>>()?, 0.75))
    }

    /// Draws, waits for the GPU, and returns how long that took.
    fn draw(&mut self, draw: impl FnOnce(&Renderer, &View, &wgpu::TextureView)) -> Result<f64> {
        let (target, start_s) = (self.swapchain.acquire()?, clock::now_s());
        match target {
            Some(target) => draw(&self.renderer, &self.view, &target),
            None => self.was_hidden = true,
        }
        self.renderer.gpu.finish()?;
        Ok(clock::now_s() - start_s)
    }

    fn lag_s(&self) -> f64 {
        self.lag_s.unwrap_or(0.0)
    }

    /// This and the times that the `show` methods return include the station's display lag.
    pub fn slot(&self) -> Slot {
        let slot = self.pacer.slot(clock::now_s());
        Slot { planned_s: slot.planned_s + self.lag_s(), ..slot }
    }

    pub fn show_scene(&mut self, stimulus: &mut Stimulus, scene_s: f64, slot: Slot) -> Result<f64> {
        let cost_s =
            self.draw(|renderer, view, target| renderer.draw(stimulus, view, scene_s, slot.frame_s, target))?;
        self.pacer.note_cost(cost_s);
        let lag_s = self.lag_s();
        Ok(self.pacer.show(&mut self.swapchain, slot.planned_s - lag_s)? + lag_s)
    }

    /// `background` is a share of the screen's white.
    pub fn show_page(&mut self, text: &str, background: Vec3) -> Result<f64> {
        if !text.is_empty() && text != self.text {
            let size_px = self.screen.size_px;
            self.renderer.set_text(&self.typesetter.page(text, size_px, (size_px.y as f32 / 26.0).max(14.0)));
            self.text = text.into();
        }
        self.draw(|renderer, _, target| renderer.draw_page(background, !text.is_empty(), target))?;
        let planned_s = self.pacer.slot_for(clock::now_s(), 0.0).planned_s;
        Ok(self.pacer.show(&mut self.swapchain, planned_s)? + self.lag_s())
    }

    /// What makes this display unfit for real data.
    pub fn warnings(&self) -> Vec<String> {
        let (mut warnings, measured_hz) = (Vec::new(), 1.0 / self.pacer.refresh_s);
        if self.renderer.gpu.is_software() {
            warnings.push("the picture is drawn in software, without a graphics card, so expect dropped frames".into());
        }
        if !self.pacer.has_sync {
            warnings.push("the screen has no vertical sync, so frames can tear and their times are uncertain".into());
        } else if let Some(reported_hz) =
            self.reported_hz.filter(|reported_hz| (measured_hz / reported_hz - 1.0).abs() > 0.03)
        {
            warnings.push(format!("the screen reports {reported_hz:.1} Hz but delivers {measured_hz:.1} Hz"));
        }
        warnings
    }

    /// For session.json.
    pub fn describe(&self) -> Value {
        let Pacer { refresh_s, has_sync, .. } = self.pacer;
        json!({
            "size_px": self.screen.size_px.to_array(),
            "field_deg": self.field_deg,
            "reported_hz": self.reported_hz,
            "refresh_hz": (1000.0 / refresh_s).round() / 1000.0,
            "vertical_sync": has_sync,
            "stamps": match has_sync {
                true => "monotonic clock, once the frame was finished and presented and the screen released the next image",
                false => "monotonic clock, once the frame was finished and presented; no vertical sync",
            },
            // Without sync the frame reaches the glass at an unknown point of a refresh.
            "resolution_ms": if has_sync { 1.0 } else { (refresh_s * 1e4).round() / 10.0 },
            "display_lag_ms": self.lag_s.map(|lag_s| lag_s * 1000.0),
        })
    }
}
