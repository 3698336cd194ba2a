//! Where frames go, and when they will be and were shown.

pub mod pacer;
pub mod screen;
pub mod window;
#[cfg(target_os = "linux")]
mod x11;
