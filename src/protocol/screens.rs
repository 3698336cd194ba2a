//! The words that a participant reads. A protocol can replace each of them.

use crate::files::json::Field;
use crate::files::value::Kind;

const LONGEST_PAGE: usize = 2000;

struct Page;

impl Kind for Page {
    type Value = String;

    fn parse(&self, text: &str) -> Option<String> {
        (text.chars().count() <= LONGEST_PAGE && !text.trim().is_empty()).then(|| text.into())
    }

    fn allowed(&self) -> String {
        format!("text of 1 to {LONGEST_PAGE} characters")
    }
}

#[derive(Clone)]
pub struct Screens {
    pub instructions: Vec<String>,
    /// Stands under every screen that waits.
    pub go_on: String,
    pub practice_end: String,
    /// `{done}` and `{blocks}` stand for the counts.
    pub block_break: String,
    pub release_brake: String,
    pub paused: String,
    pub end: String,
}

impl Screens {
    pub fn read(root: &Field) -> Self {
        let instructions = match root.get("instructions") {
            Some(pages) if pages.value.is_array() => pages.items(50).iter().filter_map(|p| p.read(Page)).collect(),
            Some(page) => page.read(Page).into_iter().collect(),
            None => vec!["You are following a snowplow.\nBrake as soon as you see it slow down, and only then.".into()],
        };
        let screens = root.get("screens");
        if let Some(screens) = &screens {
            screens.known_entries(&["continue", "practice_end", "break", "release_brake", "paused", "end"]);
        }
        let text = |key: &str, default: &str| {
            screens.as_ref().and_then(|screens| screens.optional(key, Page)).unwrap_or(default.into())
        };
        Self {
            instructions,
            go_on: text("continue", "Press the brake or Enter to go on."),
            practice_end: text("practice_end", "That was the practice. The experiment starts now."),
            block_break: text("break", "{done} of {blocks} blocks done. Take a short rest."),
            release_brake: text("release_brake", "Please let go of the brake."),
            paused: text("paused", "Paused."),
            end: text("end", "That was the last trial. Thank you!"),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &String> {
        let fixed = [&self.go_on, &self.practice_end, &self.block_break, &self.release_brake, &self.paused, &self.end];
        self.instructions.iter().chain(fixed)
    }
}
