//! Every session of a study, gathered for one tidy table.

use super::rescore::rescore;
use super::stored::Stored;
use super::{Standing, columns};
use crate::files::sheet::{self, Sheet};
use crate::report::{counted, refuse, talk};
use crate::session::score::Outcome;
use anyhow::Result;
use std::path::Path;

pub struct Selection {
    /// Which kinds of session are taken besides real ones.
    pub includes: Standing,
    /// Scores the brake again at this travel.
    pub threshold: Option<f64>,
}

pub struct SessionData {
    pub stored: Stored,
    pub trials: Sheet,
}

impl SessionData {
    pub fn finished_trials(&self) -> usize {
        let aborted = Outcome::Aborted.to_string();
        self.trials
            .records()
            .filter(|row| row.text("outcome") != aborted && row.whole("practice_round").unwrap_or(1) == 1)
            .count()
    }

    /// Short enough to read; the letter keeps a spreadsheet from taking it for a number.
    pub fn protocol_version(&self) -> String {
        format!("v{}", self.stored.fingerprint.chars().take(8).collect::<String>())
    }
}

pub fn gather(study: &Path, selection: &Selection) -> Result<Vec<SessionData>> {
    let results = study.join("results");
    let (mut sessions, mut simulated, mut pilots) = (Vec::new(), 0, 0);
    let folders = Stored::folders_under(&results);
    if folders.is_empty() {
        refuse!(
            "there are no sessions in {}. Run one first, or name the study's folder with --study",
            results.display()
        );
    }
    for folder in folders {
        let stored = Stored::open(&folder)?;
        if stored.standing.simulated && !selection.includes.simulated {
            simulated += 1;
        } else if stored.standing.pilot && !selection.includes.pilot {
            pilots += 1;
        } else {
            let mut trials = stored.trials()?;
            if let Some(threshold) = selection.threshold {
                rescore(&stored, &mut trials, threshold)?;
            }
            sessions.push(SessionData { stored, trials });
        }
    }
    for (count, kind) in [(simulated, "simulated"), (pilots, "pilot")].into_iter().filter(|(count, _)| *count > 0) {
        talk!("left out {}; --include-{kind} takes them", counted(count, &format!("{kind} session")));
    }
    sessions.sort_by_cached_key(|data| {
        (data.stored.protocol.clone(), data.stored.participant.clone(), data.stored.session)
    });
    Ok(sessions)
}

/// All columns that any session has, in order of first appearance.
pub fn header(sessions: &[SessionData]) -> Vec<String> {
    let mut header: Vec<String> = columns::OF_EXPORT.iter().map(|(name, ..)| name.to_string()).collect();
    let without_sessions =
        columns::OF_PLAN.iter().chain(&columns::OF_RESULT).filter(|_| sessions.is_empty()).map(|(name, ..)| *name);
    for name in sessions.iter().flat_map(|data| &data.trials.header).map(String::as_str).chain(without_sessions) {
        if !header.iter().any(|known| known == name) {
            header.push(name.into());
        }
    }
    header
}

pub fn tidy_csv(sessions: &[SessionData]) -> Vec<u8> {
    let header = header(sessions);
    let mut bytes = sheet::encode([&header]);
    for data in sessions {
        let version = data.protocol_version();
        let (front, own) = ([data.stored.protocol.as_str(), &version], &header[columns::OF_EXPORT.len()..]);
        bytes.extend(sheet::encode(
            data.trials.records().map(|row| front.into_iter().chain(own.iter().map(move |name| row.text(name)))),
        ));
    }
    bytes
}
