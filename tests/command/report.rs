use super::*;

#[test]
fn the_report_comes_back_the_same_even_after_a_spreadsheet_saved_the_tables() {
    let folder = Folder::new();
    let printed = folder.succeed(SMALL);
    let page = folder.read("results/report.html");
    let clean = folder.read("results/results.csv");
    let (header, rows) = clean.split_once('\n').unwrap();
    let european = format!("\u{feff}My results;;\n\n{}\n{rows}", header.to_uppercase())
        .replace(',', ";")
        .replace('.', ",")
        .replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{}\t\t\n", clean.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for content in [clean.as_bytes(), european.as_bytes(), &utf16] {
        folder.write("results/results.csv", content);
        fs::remove_file(folder.path("results/report.html")).unwrap();
        assert_eq!(folder.succeed("report results"), printed);
        assert!(folder.read("results/report.html") == page);
    }
}

#[test]
fn damaged_results_are_refused_with_their_place() {
    let folder = Folder::new();
    folder.succeed(SMALL);
    for (file, from, to, reason) in [
        ("results.csv", ",8,2,", ",8,2,NaN,", "results.csv: line 2"),
        ("results.csv", ",8,2,", ",8,3,", "impossible"),
        (
            "results.csv",
            "headphones,2,",
            "headphones,1,",
            "line 4: this row stands twice",
        ),
        ("results.csv", "kappa", "k", "`kappa`"),
        ("predictions.csv", ",left,", ",up,", "`up` is not a class"),
        ("timing.csv", "headphones", "phones", "timing.csv: line 2"),
        (
            "manifest.json",
            "\"format_version\": 1",
            "\"format_version\": 2",
            "newer",
        ),
    ] {
        let path = format!("results/{file}");
        let original = folder.read(&format!("results/{file}"));
        folder.write(&path, original.replacen(from, to, 1));
        folder.refuse("report results", reason);
        folder.write(&path, original);
    }
}

#[test]
fn merging_pools_one_experiment_and_keeps_different_ones_apart() {
    let folder = Folder::new();
    folder.succeed(&format!("{SMALL} --out whole"));
    folder.succeed(&format!("{SMALL} --condition headphones --out a"));
    folder.succeed(&format!("{SMALL} --condition loudspeakers --out b"));
    folder.succeed(&format!("{SMALL} --seed 2 --out other"));
    folder.succeed("report a b whole --out pooled");
    assert_eq!(
        folder.read("pooled/results.csv"),
        folder.read("whole/results.csv")
    );
    folder.succeed("report pooled other --out apart");
    assert_eq!(
        folder.column("apart/summary.csv", "scenario"),
        [["namba"; 4], ["namba (other)"; 4]].concat()
    );
    folder.succeed("report apart");
}
