//! Tests that run the real binary, each in a fresh folder.

mod accuracy;
mod aligning;
mod catalogues;
mod compatibility;
mod crashes;
mod damage;
mod dereplicating;
mod estimators;
mod exporting;
mod finding;
mod formats;
mod guards;
mod hard_pairs;
mod inputs;
mod lab;
mod large;
mod libraries;
#[path = "../../benches/common/library.rs"]
mod library;
mod losses;
mod manual;
mod namesakes;
mod reads;
mod regions;
mod reports;
mod samples;
mod searching;
mod statistics;
#[path = "../../benches/common/synth.rs"]
mod synth;
mod tables;
mod threads;
mod upkeep;
mod workbooks;
