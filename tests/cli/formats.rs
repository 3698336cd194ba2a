//! What users have stored must open in every later release. Never edit the samples; add new ones.

use crate::study::*;

fn stored_study() -> Study {
    let study = Study::new();
    copy_folder(&sample("format-1"), &study.path(""));
    study
}

#[test]
fn a_format_1_protocol_keeps_its_plan() {
    let study = stored_study();
    let (plan, pinned) = (study.plan("--participant 007 --simulate"), study.rows("plan.csv"));
    assert_eq!(plan.len(), pinned.len());
    assert!(plan.iter().zip(&pinned).all(|(row, pinned)| pinned.iter().all(|(name, value)| row[name] == *value)));
}

#[test]
fn a_format_1_session_register_and_station_export_replay_and_resume() {
    let study = stored_study();
    let stored = study.rows("results/p/sub-007/ses-1/trials.csv");
    let exported = rows(&study.run("export --include-simulated --out -").0);
    assert!(
        stored.len() == 3
            && exported.iter().zip(&stored).all(|(row, stored)| stored.iter().all(|(name, value)| row[name] == *value))
    );
    study.run("replay results/p/sub-007/ses-1 --trial 2 --size 160x90 --out onset.png");
    study.run("run p.json --simulate --participant 007 --resume");
    let resumed = study.rows("results/p/sub-007/ses-1/trials.csv");
    assert!(resumed[..3] == stored && column(&resumed, "seed") == column(&study.rows("plan.csv"), "seed"));
}

#[test]
fn a_format_1_seal_tells_an_edited_file_from_the_original() {
    let (study, trials) = (stored_study(), "results/p/sub-007/ses-1/trials.csv");
    let is_doubted = || study.run("export --include-simulated --out -").1.contains("was changed");
    assert!(!is_doubted());
    study.write(trials, study.read(trials).replace("hit", "miss"));
    assert!(is_doubted());
}
