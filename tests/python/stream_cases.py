"""Run by test_stream.py, in a network namespace. Anywhere else it refuses to start."""

import fcntl
import os
import signal
import socket
import struct
import subprocess
import sys

import mne
import numpy as np
import pytest

from conftest import ROOT, read_table


@pytest.fixture(scope="module", autouse=True)
def pylsl(tmp_path_factory):
    with open("/proc/self/net/dev") as table:
        interfaces = [line.split(":")[0].strip() for line in table if ":" in line]
    assert interfaces == ["lo"], "there is a network here"
    set_flags, up = 0x8914, 1
    with socket.socket() as handle:
        fcntl.ioctl(handle, set_flags, struct.pack("16sH22x", b"lo", up))
    settings = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    settings.write_text(
        "[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\n[lab]\nKnownPeers = {127.0.0.1}\n"
    )
    os.environ["LSLAPICFG"] = str(settings)
    import pylsl

    return pylsl


@pytest.fixture
def start(aurabench, program):
    processes = []

    def launch(*command):
        command = [program if part == "aurabench" else str(part) for part in command]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.communicate()


def connect(pylsl, name):
    [found] = pylsl.resolve_byprop("name", name, timeout=30)
    inlet = pylsl.StreamInlet(found)
    inlet.open_stream(30)
    return inlet


def receive(pylsl, inlet, count, each_pull=lambda: None):
    """The frames and their stamps; and after each pull, the time and the frames so far."""
    frames, stamps, arrivals = [], [], []
    while len(frames) < count:
        frame, stamp = inlet.pull_sample(timeout=10)
        assert frame is not None, f"it ended after {len(frames)} frames"
        more, more_stamps = inlet.pull_chunk()
        arrivals.append((pylsl.local_clock(), len(frames) + 1 + len(more)))
        frames += [frame, *more]
        stamps += [stamp, *more_stamps]
        each_pull()
    return np.array(frames), np.array(stamps), np.array(arrivals)


def test_a_minute_arrives_whole_at_its_rate_with_its_markers(aurabench, start, pylsl):
    aurabench("simulate", "yoshimoto", "--seconds=60", "--out=eeg.vhdr")
    raw = mne.io.read_raw_brainvision("eeg.vhdr")
    stream = start("aurabench", "stream", "yoshimoto", "--seconds=60", "--wait=30", "--name=a<b")
    eeg = connect(pylsl, "a<b")
    info = eeg.info()
    assert (info.type(), info.nominal_srate(), info.get_channel_labels()) == ("EEG", 512, raw.ch_names)
    assert set(info.get_channel_units()) == {"microvolts"} and abs(eeg.time_correction(10)) < 0.01
    markers = connect(pylsl, "a<b-markers")
    frames, stamps, arrivals = receive(pylsl, eeg, raw.n_times)
    np.testing.assert_allclose(frames.T, raw.get_data() * 1e6, atol=1e-3)
    np.testing.assert_allclose(np.diff(stamps), 1 / 512, rtol=1e-5)
    assert np.polyfit(*arrivals.T, 1)[0] == pytest.approx(512, rel=0.001)
    texts, onsets = markers.pull_chunk(timeout=0.1)
    sent = sorted(
        (stamps[round(note["onset"] * 512)], note["description"].split("/", 1)[1]) for note in raw.annotations
    )
    got = sorted((onset, text) for onset, [text] in zip(onsets, texts, strict=True))
    assert len(got) > 100 and got == [(pytest.approx(stamp, abs=1e-6, rel=0), text) for stamp, text in sent]
    assert stream.wait(10) == 0


def resident_mb(process):
    with open(f"/proc/{process.pid}/statm") as table:
        return int(table.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def test_a_frozen_and_a_vanished_consumer_hold_up_nothing(start, pylsl):
    # 1.1 MB a second, which soon fills a socket's buffers.
    stream = start("aurabench", "stream", "rutkowski", "--seconds=30", "--wait=60")
    hang_on = "import pylsl, time; it = pylsl.StreamInlet(pylsl.resolve_byprop('type', 'EEG')[0]); it.open_stream()"
    frozen, vanished = [start(sys.executable, "-uc", f"{hang_on}; print(); time.sleep(99)") for _ in range(2)]
    assert frozen.stdout.readline() and vanished.stdout.readline()
    eeg, _markers = connect(pylsl, "aurabench"), connect(pylsl, "aurabench-markers")
    frozen.send_signal(signal.SIGSTOP)
    vanished.kill()
    sizes_mb = []
    _, stamps, arrivals = receive(pylsl, eeg, 30 * 2048, lambda: sizes_mb.append(resident_mb(stream)))
    np.testing.assert_allclose(np.diff(stamps), 1 / 2048, rtol=1e-5)
    # Five seconds may wait for a consumer; the whole stream is 32 MB.
    assert np.diff(arrivals[:, 0]).max() < 2 and max(sizes_mb) - sizes_mb[10] < 10
    assert stream.wait(10) == 0 and "cut off: 1" in stream.stderr.read()


def test_the_example_is_scored_without_seeing_the_classes(start, pylsl):
    sizes = ["paradigm.phases.listen.duration_s=3", "paradigm.phases.pause.duration_s=0.2", "paradigm.margin_s=1"]
    sets = [f"--set={setting}" for setting in [*sizes, "listener.assr.amplitude_uv=20", "hardware.adc.rate_hz=600"]]
    start(sys.executable, ROOT / "examples/lsl_decoder.py", 1)
    flags = "--wait=30 --hide-after=3 --decisions=my-bci --out=decisions.csv"
    stream = start("aurabench", "stream", "shamsi", *sets, *flags.split())
    markers = connect(pylsl, "aurabench-markers")
    told = []
    while stream.poll() is None:
        told += [text for [text] in markers.pull_chunk(timeout=0.2)[0]]
    assert told[-6:] == ["trial/?"] * 6 and "?" not in told[-7]
    rows = read_table("decisions.csv")
    assert [row["trial"] for row in rows] == list("456789") and "100.0" in stream.stdout.read()
    assert all(row["predicted"] == row["truth"] and 0 < float(row["round_trip_ms"]) < 1000 for row in rows)


def test_a_file_is_replayed_and_bad_requests_are_refused(aurabench, start, pylsl):
    with open("eeg.csv", "w") as file:
        file.write("Cz,marker\n" + "".join(f"{n},{7 * (n == 50)}\n" for n in range(200)))
    flags = ["eeg.csv", "--sample-rate=100", "--unit=uV"]
    start("aurabench", "stream", *flags, "--event=7=go", "--window=0:1", "--wait=30", "--name=file")
    eeg, markers = connect(pylsl, "file"), connect(pylsl, "file-markers")
    frames, stamps, _ = receive(pylsl, eeg, 200)
    assert frames[:, 0].tolist() == list(range(200))
    assert markers.pull_sample(1) == (["trial/go"], pytest.approx(stamps[50], abs=1e-6, rel=0))
    for bad in ["--block-ms=0", "--seconds=nan", "--decisions=it's", "--event=8=go", "--name="]:
        assert start("aurabench", "stream", *flags, bad).wait(10) == 2, bad


# CHANNEL stands for the path of the channels' elements.
QUERIES = """
CHANNEL[label='Cz']
CHANNEL[label='Oz']
CHANNEL/label='Pz' and type='EEG'
CHANNEL[label="Cz" and unit='microvolts'][type='EEG']
CHANNEL[label='Cz' and type='EOG']
count(CHANNEL[type='EEG'])=2
count(CHANNEL[type!='EEG']) >= 2
CHANNEL[2]/label='Pz'
CHANNEL[last()]/label='Pz'
CHANNEL[position() < 3][last()]/label='Pz'
(//label)[3]='VEOG'
//label[3]
//channel[starts-with(label, 'C')]/following-sibling::channel[1]/label='Pz'
//label[.='VEOG']/../preceding-sibling::*[1]/label='Pz'
//label[text()='Pz']/ancestor::desc and count(//label[.='Pz']/preceding::label)=1
count(//label[.='Cz']/following::unit | //type)=7
not(CHANNEL[contains(label, 'EMG')]) and /info/name
desc/*/*[translate(label, 'CZ', 'cz')='cz']
*[name()='nominal_srate'] > 99.5 and channel_count mod 2 = 1 and -channel_count div 2 = -1.5
sum(channel_count | nominal_srate)=103 and round(2.5)=3 and floor(-.5)=-1 and ceiling(1.1)*2-1=3
substring(type, 2)='EG' and substring('12345', 1.5, 2.6)='234' and string-length(type)=3
substring-before(concat(type, '/', 1), '/')=type and substring-after('a/b', '/')=normalize-space(' b ')
number(type)=number(type)
absent=false() and boolean(desc) and string(channel_count=3)='true'
//label != //label
@name or desc//node()[self::absent]
CHANNEL[label='Cz'
unknown(name)
""".replace("CHANNEL", "desc/channels/channel")


def test_a_query_finds_our_outlet_exactly_when_it_finds_liblsls(start, pylsl):
    with open("eeg.csv", "w") as file:
        file.write("Cz,Pz,VEOG\n" + "1,2,3\n" * 200)
    start("aurabench", "stream", "eeg.csv", "--sample-rate=100", "--unit=uV", "--wait=120", "--name=ours")
    info = pylsl.StreamInfo("theirs", "EEG", 3, 100, source_id="theirs")
    info.set_channel_labels(["Cz", "Pz", "VEOG"])
    info.set_channel_units("microvolts")
    info.set_channel_types(["EEG", "EEG", "EOG"])
    _outlet = pylsl.StreamOutlet(info)
    assert len(pylsl.resolve_byprop("type", "EEG", minimum=2, timeout=30)) == 2
    matches = 0
    for query in QUERIES.strip().splitlines():
        found = pylsl.resolve_bypred(f"type='EEG' and ({query})", minimum=2, timeout=1.5)
        assert sorted(stream.name() for stream in found) in ([], ["ours", "theirs"]), query
        matches += bool(found)
    assert matches == 19
