use crate::render::*;
use crate::world::{World, view::View};
#[derive(clap::Args)]
pub struct Args {
    #[arg(long)]
    set: Vec<String>,
    #[arg(long, default_value = "1280")]
    w: u32,
}
pub fn main(a: Args) -> anyhow::Result<()> {
    let p = crate::protocol::Protocol::built_in("demo.json")?;
    let mut params = crate::protocol::params::Params::default();
    super::flags::apply_settings(&mut params, &["daylight=night".into(), "flakes=1048576".into()], &p)?;
    super::flags::apply_settings(&mut params, &a.set, &p)?;
    let gpu = Gpu::off_screen()?;
    let size = glam::UVec2::new(a.w, a.w * 9 / 16);
    let t = crate::clock::now_s();
    let mut o = OffScreen::new(&gpu, &Screen::plain(size))?;
    let view = View::screen(size, 48.0);
    let w = || World::new(&crate::design::Trial::single(params.clone(), 1), &p.scenery);
    let t1 = crate::clock::now_s();
    let mut s = o.renderer.prepare(w(), &view)?;
    o.renderer.draw(&mut s, &view, 0.0, 0.016, &o.target);
    gpu.finish()?;
    let t2 = crate::clock::now_s();
    let mut s = o.renderer.prepare(w(), &view)?;
    println!("new {:.2} first {:.2} prepare {:.2}", t1 - t, t2 - t1, crate::clock::now_s() - t2);
    o.renderer.stopwatch = stopwatch::Stopwatch::new(&gpu);
    let mut all = vec![];
    for i in 1..=15 {
        let t = crate::clock::now_s();
        o.renderer.draw(&mut s, &view, i as f64 / 60.0 + 0.001, 0.016, &o.target);
        gpu.finish()?;
        let f = crate::clock::now_s() - t;
        let mut m = o.renderer.stopwatch.as_ref().unwrap().read()?;
        m.insert("frame", f * 1e3);
        all.push(m);
    }
    for k in all[0].keys() {
        print!("{k} {:.1}  ", crate::display::pacer::quantile(all.iter().map(|m| m[k]), 0.5));
    }
    println!();
    Ok(())
}
