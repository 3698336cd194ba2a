//! Frames to files.

use crate::files::durable;
use crate::render::readback::LinearFrame;
use crate::report::{Refusal, refuse};
use anyhow::Result;
use glam::UVec2;
use image::codecs::jpeg::JpegEncoder;
use image::{ImageFormat, Rgb, Rgb32FImage, RgbImage};
use std::io::Cursor;
use std::path::Path;

pub fn format_of(path: &Path, allowed: &[ImageFormat]) -> Result<ImageFormat, Refusal> {
    let Some(format) = ImageFormat::from_path(path).ok().filter(|format| allowed.contains(format)) else {
        let endings: Vec<String> = allowed.iter().map(|format| format!(".{}", format.extensions_str()[0])).collect();
        refuse!("{} must end in {}", path.display(), endings.join(" or "))
    };
    Ok(format)
}

pub fn save(picture: &RgbImage, path: &Path) -> Result<()> {
    let mut bytes = Cursor::new(Vec::new());
    match format_of(path, &[ImageFormat::Png, ImageFormat::Jpeg])? {
        ImageFormat::Jpeg => picture.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, 88))?,
        format => picture.write_to(&mut bytes, format)?,
    }
    durable::replace(path, bytes.get_ref())
}

pub fn save_linear(frame: &LinearFrame, path: &Path) -> Result<()> {
    let picture = Rgb32FImage::from_fn(frame.size_px.x, frame.size_px.y, |x, y| Rgb(frame.light(UVec2::new(x, y)).to_array()));
    let mut bytes = Cursor::new(Vec::new());
    picture.write_to(&mut bytes, ImageFormat::OpenExr)?;
    durable::replace(path, bytes.get_ref())
}
