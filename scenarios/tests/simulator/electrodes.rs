//! Electrodes at the ears and the nose, and positions from a user's file.

use super::*;

const SITES: [&str; 9] = ["Fpz", "Fz", "Cz", "Pz", "Oz", "T7", "T8", "C3", "C4"];

fn positions_of(sets: &[&str]) -> aurabench_support::Result<Vec<(String, [f64; 3])>> {
    let scenario = Scenario::load(&Request::named("rest").with_sets(sets))?;
    let simulation = scenario.conditions[0].simulation(1, 1, Options::default())?;
    let channels = simulation.header().channels.iter();
    Ok(channels
        .map(|channel| (channel.label.clone(), channel.position.unwrap()))
        .collect())
}

fn from_file(name: &str, text: &str) -> aurabench_support::Result<Vec<(String, [f64; 3])>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    positions_of(&[
        &format!("montage.positions='{}'", path.display()),
        "montage.channels=all",
    ])
}

fn standard() -> Vec<(String, [f64; 3])> {
    positions_of(&[&format!("montage.channels={}", SITES.join(","))]).unwrap()
}

fn lines(line: impl Fn(&str, [f64; 3]) -> String) -> String {
    standard()
        .iter()
        .map(|(label, place)| line(label, *place) + "\r\n")
        .collect()
}

#[test]
fn any_unit_origin_axes_and_dialect_give_the_same_positions() {
    let spaced = lines(|label, [x, y, z]| format!("{label}  {x} {y} {z}"));
    let millimetres = lines(|label, [x, y, z]| {
        format!(
            "{label}\t{}\t{}\t{}\tAg",
            90.0 * x,
            90.0 * y + 5.0,
            90.0 * z + 40.0
        )
    });
    let nose_along_x =
        lines(|label, [x, y, z]| format!("{y};{};{z};{label}", -x).replace('.', ","));
    let polar = lines(|label, [x, y, z]| {
        format!(
            "1 {} {} {label}.",
            x.atan2(y).to_degrees(),
            z.acos().to_degrees() / 180.0
        )
    });
    for (name, text) in [
        ("cap.sfp", format!("My cap\n{spaced}")),
        (
            "electrodes.tsv",
            format!("\u{feff}name\tx\ty\tz\tmaterial\n{millimetres}EOG\tn/a\tn/a\tn/a\tAg\n"),
        ),
        ("cap.CSV", format!("X;Y;Z;Label\n{nose_along_x}")),
        ("cap.loc", polar),
    ] {
        let read = from_file(name, &text).unwrap();
        assert_eq!(read.len(), SITES.len(), "{name}");
        for ((label, place), (usual_label, usual)) in read.iter().zip(standard()) {
            assert!(
                *label == usual_label && aurabench_dsp::dot(place, &usual) > 0.9999,
                "{name} {label}"
            );
        }
    }
}

#[test]
fn positions_that_cannot_be_right_are_refused() {
    let plain = lines(|label, [x, y, z]| format!("{label} {x} {y} {z}"));
    for (text, reason) in [
        (
            lines(|label, [x, y, z]| format!("{label} {} {y} {z}", -x)),
            "usual places",
        ),
        (format!("{plain}P3 0.5 oops 0.5\n"), "line 10"),
        (format!("P3 0.5 oops 0.5\n{plain}"), "line 1 "),
        (format!("{plain}CZ 0 0 1\n"), "twice"),
        ("a 1 2 3\nb 4 5 6\n".into(), "no head"),
        (String::new(), "no positions"),
    ] {
        let message = from_file("cap.txt", &text).unwrap_err().to_string();
        assert!(
            message.contains("cap.txt") && message.contains(reason),
            "{message}"
        );
    }
}

#[test]
fn layouts_have_their_electrodes_and_the_ears_see_less_the_closer_they_lie() {
    for (layout, count) in [("biosemi64", 64), ("ceegrid", 20), ("in-ear", 12)] {
        let sets = [&format!("montage.layout={layout}"), "montage.channels=all"];
        assert_eq!(positions_of(&sets).unwrap().len(), count);
    }
    let n1_uv = |channel: &str, reference: &str| {
        let sets = [
            &format!("montage.channels={channel}"),
            &format!("montage.reference={reference}"),
            "sounds.a={ from = 'both', level_db_spl = 65, tone = { carrier_hz = 500 } }",
            "paradigm.phases.rest.play=['a']",
        ];
        let signal = Signal::truth(&typical("rest", &sets, 3.0), Component::Erp);
        mean(&signal.read(channel, 2.095..2.105))
    };
    let rising = [
        n1_uv("Cz", "Nose"),
        n1_uv("R2", "R7"),
        n1_uv("ERE", "ERI"),
        0.0,
    ];
    assert!(rising.is_sorted_by(|a, b| a < b), "{rising:?}");
    // Against the nose, the N1 turns over at the mastoids.
    assert!(n1_uv("M1", "Nose") > 0.0);
}
