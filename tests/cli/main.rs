//! Tests that run the real binary, each in a fresh folder.

mod accuracy;
mod aligning;
mod compatibility;
mod crashes;
mod damage;
mod estimators;
mod formats;
mod guards;
mod hard_pairs;
mod inputs;
mod lab;
mod libraries;
#[path = "../../benches/common/library.rs"]
mod library;
mod manual;
mod reads;
mod regions;
mod reports;
mod samples;
mod searching;
mod statistics;
#[path = "../../benches/common/synth.rs"]
mod synth;
mod upkeep;
