//! `fit_population FOLDER FILE.toml`: see `scripts/fit-population`.

use std::path::PathBuf;
use std::process::ExitCode;

use aurabench_support::write_atomically;
use aurabench_validation::fit_population;

fn main() -> ExitCode {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [folder, out] = &arguments[..] else {
        eprintln!("error: name the folder of the cohort, and the file to write");
        return ExitCode::from(2);
    };
    let fitted = fit_population(folder, &|line| eprintln!("{line}"));
    match fitted.and_then(|text| write_atomically(&[(out.clone(), text)])) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(if error.is_input() { 2 } else { 1 })
        }
    }
}
