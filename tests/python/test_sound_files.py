"""A user's sound file is played as libsndfile reads it, or refused with the reason."""

import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

import aurabench as ab

RATE_HZ = 8000
FRAMES = 1601
UNCOMPRESSED = ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"]
PCM_GUID = bytes.fromhex("0100000000001000800000aa00389b71")
SCENARIO = """
extends = "yoshimoto"
playback.rate_hz = 8000
sounds.jou.file = "word"
paradigm.phases.listen.sequence.sounds = ["jou"]
"""


@pytest.fixture(autouse=True)
def scenario(aurabench):
    Path("mine.toml").write_text(SCENARIO)


def source(channels=1, rate_hz=RATE_HZ):
    """Frames × channels, each with a swelling tone of its own."""
    time_s = np.arange(FRAMES * rate_hz // RATE_HZ)[:, None] / rate_hz
    return 0.9 * np.sin(np.pi * time_s / 0.2) ** 2 * np.sin(2 * np.pi * (300 + 37 * np.arange(channels)) * time_s)


def assert_played(aurabench, expected):
    """To the 16 bits of the stimulus, at any level."""
    aurabench("stimulus", "mine.toml", "--set=playback.full_scale_db_spl=85", "--out=played.wav")
    expected = expected - expected.mean()
    played = soundfile.read("played.wav")[0][: len(expected), 0]
    gain = played @ expected / (expected @ expected)
    assert gain > 0.05
    np.testing.assert_allclose(played, gain * expected, rtol=0, atol=1 / 32767)


@pytest.mark.parametrize(
    ("container", "coding", "channels", "endian"),
    [
        *[(container, coding, 2, "FILE") for container in ["WAV", "WAVEX", "RF64"] for coding in UNCOMPRESSED],
        *[("WAV", coding, 2, "BIG") for coding in ["PCM_16", "PCM_24", "FLOAT"]],
        *[("WAV", coding, channels, "FILE") for coding in ["IMA_ADPCM", "MS_ADPCM"] for channels in [1, 2]],
        *[("FLAC", coding, channels, "FILE") for coding, channels in [("PCM_S8", 1), ("PCM_16", 2), ("PCM_24", 8)]],
        ("WAVEX", "PCM_24", 64, "FILE"),
    ],
)
def test_what_libsndfile_writes_is_played_as_it_reads_it(aurabench, container, coding, channels, endian):
    soundfile.write("word", source(channels), RATE_HZ, coding, endian, container)
    assert_played(aurabench, soundfile.read("word", always_2d=True)[0].mean(axis=1)[:FRAMES])


def chunk(name, content, size=None):
    return name + struct.pack("<I", len(content) if size is None else size) + content + b"\0" * (len(content) % 2)


def fmt(width, bits, tag=1, more=b""):
    return chunk(b"fmt ", struct.pack("<HHIIHH", tag, 1, RATE_HZ, RATE_HZ * width, width, bits) + more)


def riff(*chunks, size=None):
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks), size)


def handmade_files():
    """By name: the bytes, and the codes that they hold."""
    codes_12, codes_16, codes_24 = (np.round(source()[:, 0] * 2 ** (bits - 1)).astype(int) for bits in [12, 16, 24])
    plain = fmt(2, 16)
    bytes_16 = codes_16.astype("<i2").tobytes()
    data = chunk(b"data", bytes_16)
    files = {
        "odd chunk": riff(plain, chunk(b"iXML", b"<a/>\n"), data),
        "odd chunk with no pad": riff(plain, chunk(b"iXML", b"<a/>\n")[:-1], data),
        "format last": riff(data, plain),
        "long format": riff(fmt(2, 16, more=struct.pack("<HH", 2, 0)), data),
        "tags around": b"ID3\4\0\0\0\0\1\0" + bytes(128) + riff(plain, data, chunk(b"LIST", b"INFO" * 50)),
        **{
            f"streamed with the size {size:#x}": riff(plain, chunk(b"data", bytes_16, size), size=size)
            for size in [0, 0x7FFFF000, 0xFFFFFFFF]
        },
    }
    cases = {name: (content, codes_16) for name, content in files.items()}
    cases["12 bits"] = riff(fmt(2, 12), chunk(b"data", (codes_12 << 4).astype("<i2").tobytes())), codes_12
    cases["64 bits"] = riff(fmt(8, 64), chunk(b"data", (codes_24 << 40).astype("<i8").tobytes())), codes_24
    formats = {"plain": fmt(4, 24), "extensible": fmt(4, 32, 0xFFFE, struct.pack("<HHI", 22, 24, 4) + PCM_GUID)}
    for header_name, header in formats.items():
        for place, stored in {"high": codes_24 << 8, "low": codes_24 & 0xFFFFFF, "low and signed": codes_24}.items():
            content = riff(header, chunk(b"data", stored.astype("<i4").tobytes()))
            cases[f"24 bits {place} in 32, {header_name}"] = content, codes_24
    return cases


@pytest.mark.parametrize("name", handmade_files())
def test_a_wav_of_any_layout_is_played(aurabench, name):
    content, codes = handmade_files()[name]
    Path("word").write_bytes(content)
    assert_played(aurabench, codes / np.abs(codes).max())


def flac(channels=1):
    soundfile.write("word", source(channels), RATE_HZ, "PCM_16", format="FLAC")
    return Path("word").read_bytes()


def test_a_flac_from_a_pipe_or_with_a_tag_is_played(aurabench):
    whole = flac()
    expected = soundfile.read("word")[0]
    # A pipe leaves the count of samples and the checksum at zero.
    for content in [whole[:22] + bytes(20) + whole[42:], b"ID3\4\0\0\0\0\0\5" + bytes(5) + whole]:
        Path("word").write_bytes(content)
        assert_played(aurabench, expected)


@pytest.mark.parametrize("rate_hz", [11_025, 44_100, 384_000])
def test_a_file_at_another_rate_is_resampled(aurabench, rate_hz):
    soundfile.write("word", source(rate_hz=rate_hz), rate_hz, "FLOAT", format="WAV")
    aurabench("stimulus", "mine.toml", "--out=played.wav")
    assert np.corrcoef(soundfile.read("played.wav")[0][:FRAMES, 0], source()[:, 0])[0, 1] > 0.9999


def test_what_cannot_be_played_is_refused_with_the_reason(program):
    def assert_refused(reason):
        done = subprocess.run([program, "stimulus", "mine.toml", "--out=a.wav"], capture_output=True, text=True)
        assert done.returncode == 2 and reason in done.stderr and "word" in done.stderr, done.stderr

    for container, coding, reason in [("WAV", "GSM610", "GSM 6.10"), ("AIFF", "PCM_16", "neither WAV nor FLAC")]:
        soundfile.write("word", source(), RATE_HZ, coding, format=container)
        assert_refused(reason)
    for content, reason in [
        (handmade_files()["odd chunk"][0][:-100], "cut short"),
        (riff(fmt(4, 32, tag=3), chunk(b"data", np.full(9, np.nan, "<f4").tobytes())), "not numbers"),
        (riff(fmt(0, 0), chunk(b"data", b"1234")), "contradicts"),
        (riff(fmt(2, 16)), "no data"),
        (flac()[:-100], "damaged FLAC"),
    ]:
        Path("word").write_bytes(content)
        assert_refused(reason)


def test_a_damaged_header_is_read_or_refused_calmly():
    originals = [flac(2)]
    for container, coding in [("WAV", "IMA_ADPCM"), ("WAV", "MS_ADPCM"), ("WAVEX", "PCM_32"), ("RF64", "DOUBLE")]:
        soundfile.write("word", source(2), RATE_HZ, coding, format=container)
        originals.append(Path("word").read_bytes())
    random = np.random.default_rng(1)
    refusals = 0
    for original in originals * 30:
        content = np.frombuffer(original, np.uint8).copy()
        content[random.integers(4, 110, 2)] = random.choice([0, 1, 3, 0x7F, 0x80, 0xFF], 2)
        content.tofile("word")
        try:
            assert np.isfinite(ab.simulate("mine.toml", seconds=0.1).data_uv).all()
        except ab.InputError:
            refusals += 1
    assert 0 < refusals < 150
