use std::f64::consts::TAU;

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

use super::*;

struct Wav {
    rate_hz: f64,
    channels: Vec<Vec<f64>>,
}

impl Wav {
    fn of(folder: &Folder, arguments: &str) -> Self {
        folder.succeed(&format!("stimulus {arguments} --out sound.wav"));
        let mut reader = WavReader::open(folder.path("sound.wav")).unwrap();
        let spec = reader.spec();
        let values = reader
            .samples::<i16>()
            .map(|value| f64::from(value.unwrap()) / 32767.0)
            .collect::<Vec<_>>();
        let count = usize::from(spec.channels);
        Self {
            rate_hz: spec.sample_rate.into(),
            channels: (0..count)
                .map(|channel| values[channel..].iter().copied().step_by(count).collect())
                .collect(),
        }
    }

    fn span(&self, channel: usize, start_s: f64, end_s: f64) -> &[f64] {
        &self.channels[channel]
            [(start_s * self.rate_hz).round() as usize..(end_s * self.rate_hz).round() as usize]
    }

    fn amplitude(&self, values: &[f64], frequency_hz: f64) -> f64 {
        let [sine, cosine] = [f64::sin, f64::cos].map(|wave| {
            values
                .iter()
                .enumerate()
                .map(|(n, value)| value * wave(TAU * frequency_hz * n as f64 / self.rate_hz))
                .sum::<f64>()
        });
        2.0 * sine.hypot(cosine) / values.len() as f64
    }
}

/// The level of a sound, where a sine of amplitude 1 has 90 dB SPL, as it does by default.
fn level_db_spl(values: &[f64]) -> f64 {
    90.0 + 10.0
        * (2.0 * values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64)
            .log10()
}

#[test]
fn higashis_tones_come_in_turn_with_their_side_bands_over_the_bass() {
    let folder = Folder::new();
    let plain = Wav::of(&folder, "higashi");
    for (channel, start_s, rate_hz) in [(0, 3.5, 35.0), (1, 8.5, 60.0)] {
        let tone = plain.span(channel, start_s, start_s + 4.0);
        assert!((level_db_spl(tone) - 65.0).abs() < 0.01);
        assert!([-rate_hz, rate_hz].iter().all(|side_hz| {
            (plain.amplitude(tone, 500.0 + side_hz) / plain.amplitude(tone, 500.0) - 0.5).abs()
                < 1e-3
        }));
        assert!(
            plain
                .span(1 - channel, start_s, start_s + 4.0)
                .iter()
                .all(|&value| value == 0.0)
        );
    }
    let bass = Wav::of(&folder, "higashi --condition through-bass");
    assert!(
        [0, 1]
            .iter()
            .all(|&channel| bass.amplitude(bass.span(channel, 3.5, 7.5), 100.0) > 0.05)
    );
}

#[test]
fn shamsis_carriers_step_every_half_second_at_equal_loudness() {
    let wav = Wav::of(
        &Folder::new(),
        "shamsi --condition rhythmic --set paradigm.phases.listen.play=['40hz']",
    );
    assert_eq!(wav.rate_hz, 4410.0);
    for (step, (carrier_hz, expected_db)) in
        [(262.0, 67.1), (392.0, 63.7), (494.0, 62.2), (262.0, 67.1)]
            .into_iter()
            .enumerate()
    {
        let note = wav.span(0, 3.0 + 0.5 * step as f64, 3.5 + 0.5 * step as f64);
        assert!(
            wav.amplitude(note, carrier_hz) > 0.03
                && (level_db_spl(note) - expected_db).abs() < 0.1,
            "{}",
            level_db_spl(note)
        );
    }
}

#[test]
fn each_sound_comes_from_its_loudspeaker_when_the_eeg_has_its_marker() {
    let folder = Folder::new();
    let wav = Wav::of(&folder, "rutkowski --condition environmental");
    assert_eq!(
        fs::read(folder.path("sound.wav")).unwrap()[40..44],
        [0x3f, 0x06, 0, 0]
    );
    folder
        .succeed("simulate rutkowski --condition environmental --seconds 18 --set montage.channels=A1 --out eeg.vhdr");
    let order = [
        "front-left",
        "front-right",
        "centre",
        "",
        "rear-left",
        "rear-right",
        "side-left",
        "side-right",
    ];
    let markers = folder.read("eeg.vmrk");
    let sounds: Vec<Vec<&str>> = markers
        .lines()
        .filter_map(|line| Some(line.split_once("stim/")?.1.split(',').collect()))
        .collect();
    assert_eq!(sounds.len(), 28);
    for sound in sounds {
        let onset_s = (sound[1].parse::<f64>().unwrap() - 1.0) / 2048.0 - 2.0;
        let sounding: Vec<&str> = (0..8)
            .filter(|&channel| level_db_spl(wav.span(channel, onset_s, onset_s + 0.5)) > 40.0)
            .map(|channel| order[channel])
            .collect();
        assert_eq!(sounding, [sound[0]]);
    }
}

#[test]
fn a_users_wav_is_played_and_heard_or_refused_with_the_reason() {
    let folder = Folder::new();
    fs::create_dir(folder.path("study")).unwrap();
    folder.write(
        "study/mine.toml",
        "extends = 'yoshimoto'\nsounds.jou.file = 'word.wav'\nparadigm.phases.listen.sequence.sounds = ['jou']",
    );
    let write_word = |silence_s: f64, end_s: f64| {
        let spec = WavSpec {
            channels: 2,
            sample_rate: 16_000,
            bits_per_sample: 24,
            sample_format: SampleFormat::Int,
        };
        let mut writer = WavWriter::create(folder.path("study/word.wav"), spec).unwrap();
        for time_s in (0..(end_s * 32_000.0) as u32).map(|n| f64::from(n / 2) / 16_000.0) {
            writer
                .write_sample(if time_s < silence_s {
                    0
                } else {
                    (1e5 * (TAU * 700.0 * time_s).sin()) as i32
                })
                .unwrap();
        }
        writer.finalize().unwrap();
    };
    let n1_sample = |silence_s| {
        write_word(silence_s, 0.4);
        folder.succeed(
            "simulate study/mine.toml --null --seconds 2.5 --set montage.channels=Cz --out eeg.vhdr --truth truth",
        );
        let values: Vec<f32> = fs::read(folder.path("truth/erp.eeg"))
            .unwrap()
            .as_chunks()
            .0
            .iter()
            .map(|bytes| f32::from_le_bytes(*bytes))
            .collect();
        (0..values.len())
            .min_by(|&a, &b| values[a].total_cmp(&values[b]))
            .unwrap()
    };
    assert_eq!(n1_sample(0.0) + 64, n1_sample(0.125));
    let wav = Wav::of(&folder, "study/mine.toml");
    assert!(
        wav.amplitude(wav.span(0, 0.2, 0.3), 700.0) > 0.05
            && (level_db_spl(wav.span(1, 0.2, 0.3)) - 65.0).abs() < 0.05
    );
    for (silence_s, end_s, reason) in [
        (0.0, 0.8, "trim the file"),
        (1.0, 0.4, "is silent"),
        (0.0, 0.0, "is silent"),
    ] {
        write_word(silence_s, end_s);
        folder.refuse("run study/mine.toml", reason);
    }
    folder.write("study/word.wav", "RIFF");
    folder.refuse("run study/mine.toml", "mine.toml:2:12");
}

/// A second of one sound at 55 dB SPL.
fn one_sound(folder: &Folder, keys: &str, device: &str) -> Wav {
    let scenario = format!(
        "format_version = 2\nplayback.device = '{device}'\n\
         paradigm.phases = [{{ name = 'listen', duration_s = 1, play = ['a'] }}]\n\
         sounds.a = {{ level_db_spl = 55, {keys} }}"
    );
    std::fs::write(folder.path("one.toml"), scenario).unwrap();
    Wav::of(folder, "one.toml")
}

#[test]
fn every_kind_of_sound_has_its_level_and_its_rate() {
    let folder = Folder::new();
    for kind in [
        "clicks = { rate_hz = 40 }",
        "chirps = { rate_hz = 40 }",
        "bursts = { rate_hz = 40, carrier_hz = 2000, burst_ms = 5 }",
        "noise = { modulation_hz = 40 }",
        "complex = { partials_hz = [500, 1300], noise_hz = [3000, 4000], modulation_hz = 40 }",
    ] {
        let sound = one_sound(&folder, &format!("from = 'left', {kind}"), "headphones");
        assert!(
            (level_db_spl(&sound.channels[0]) - 55.0).abs() < 0.2,
            "{kind}"
        );
        let power: Vec<f64> = sound.channels[0]
            .iter()
            .map(|value| value * value)
            .collect();
        assert!(
            sound.amplitude(&power, 40.0) > 10.0 * sound.amplitude(&power, 31.0),
            "{kind}"
        );
    }
}

#[test]
fn an_angle_adds_a_loudspeaker_and_headphones_imitate_it() {
    let folder = Folder::new();
    let keys = "from = 90, clicks = { rate_hz = 0 }";
    let is_sounding = |channel: &Vec<f64>| channel.iter().any(|&value| value != 0.0);
    let stereo = one_sound(&folder, keys, "stereo");
    assert_eq!(
        stereo.channels.iter().map(is_sounding).collect::<Vec<_>>(),
        [false, false, true]
    );

    let click = one_sound(&folder, keys, "headphones");
    let [left_s, right_s] = [0, 1].map(|ear| {
        click.channels[ear]
            .iter()
            .position(|&value| value != 0.0)
            .unwrap() as f64
            / click.rate_hz
    });
    // Woodworth's formula for a head of radius 8.75 cm.
    assert!((left_s - right_s - 0.0875 / 343.0 * (1.0 + TAU / 4.0)).abs() < 3e-5);
    let tone = one_sound(
        &folder,
        "from = 90, tone = { carrier_hz = 8000 }",
        "headphones",
    );
    // Far above 1.2 kHz, the near ear gets twice the pressure.
    assert!((level_db_spl(&tone.channels[1]) - 61.0).abs() < 0.3);
    assert!(level_db_spl(&tone.channels[0]) < 47.0);
}

#[test]
fn a_talker_says_other_things_in_each_trial() {
    let folder = Folder::new();
    let [first, second] = [1, 2].map(|trial| {
        Wav::of(
            &folder,
            &format!("cocktail --set paradigm.phases.listen.duration_s=20 --trial {trial}"),
        )
    });
    for talker in 0..2 {
        assert!((level_db_spl(first.span(talker, 0.0, 20.0)) - 60.0).abs() < 2.0);
        assert!(first.channels[talker] != second.channels[talker]);
    }
}
