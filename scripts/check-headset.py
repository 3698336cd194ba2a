"""Plays the participant in Monado's simulated headset. scripts/test-headset sets it up and runs this.

Usage: check-headset.py ROOT PLOWSIGHT SCREENSHOT, as root, in private mount, network and process namespaces.
"""

import csv
import fcntl
import json
import math
import mmap
import os
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

root, program, screenshot = (Path(argument).resolve() for argument in sys.argv[1:4])
scratch = tempfile.TemporaryDirectory()
study = Path(scratch.name)
WIDTH, HEIGHT, MIRROR_X = 1600, 720, 1300
MONADO = {"XRT_NO_STDIN": "1", "XRT_COMPOSITOR_FORCE_XCB": "1", "XRT_COMPOSITOR_SCALE_PERCENTAGE": "30"}
Process = subprocess.Popen[bytes]


def wait_until(what: str, has_happened: Callable[[], object]) -> None:
    deadline = time.monotonic() + 180
    while not has_happened():
        if time.monotonic() > deadline:
            sys.exit(f"waited in vain for {what}\n{log('monado')[-2000:]}\n{log('run')}")
        time.sleep(0.01)


def expect(claim: str, holds: object) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}\n{log('run')}")
    print(f"ok: {claim}", flush=True)


def log(name: str) -> str:
    return "".join(path.read_text(errors="replace") for path in study.glob(f"{name}.log"))


def start(name: str, command: str, settings: dict[str, str] | None = None) -> Process:
    """Inside the Debian 13, where the study is /mnt."""
    environment = {"DISPLAY": os.environ["DISPLAY"], "XDG_RUNTIME_DIR": "/mnt", "HOME": "/root", **(settings or {})}
    with (study / f"{name}.log").open("w") as out:
        words = [shutil.which("chroot") or "/usr/sbin/chroot", str(root), *command.split()]
        return subprocess.Popen(words, env=environment, stdin=subprocess.DEVNULL, stdout=out, stderr=out)


def plowsight(words: str, name: str = "run") -> Process:
    return start(name, f"/mnt/plowsight --study /mnt {words}")


def start_monado(settings: dict[str, str]) -> Process:
    for stale in ("monado_comp_ipc", "monado.pid"):
        (study / stale).unlink(missing_ok=True)
    service = start("monado", "/usr/bin/monado-service", MONADO | settings)
    wait_until("Monado", (study / "monado_comp_ipc").exists)
    return service


def xdotool(words: str) -> bool:
    return subprocess.run(["xdotool", *words.split()], capture_output=True).returncode == 0


def run_session(participant: str, flags: str) -> Process:
    run = plowsight(f"run /mnt/p.json --participant {participant} --display headset --windowed 240x270 {flags}")
    place = f"search --onlyvisible --name ^plowsight$ windowmove %1 {MIRROR_X} 0 windowfocus %1"
    wait_until("the mirror window", lambda: xdotool(place))
    return run


def wait_for_onset() -> None:
    """Watches the photodiode patch in the mirror."""
    at = len(pixels) - 4 * (WIDTH * HEIGHT - 4 * WIDTH - MIRROR_X - 4)
    wait_until("a black patch", lambda: pixels[at] == 0)
    wait_until("a white patch", lambda: pixels[at] == 255)


def save_monado_window(path: Path) -> None:
    found = subprocess.run(["xdotool", "search", "--name", "Monado"], capture_output=True, text=True, check=True)
    subprocess.run(["import", "-silent", "-window", found.stdout.split()[-1], str(path)], check=True)


def table(participant: str, name: str) -> list[dict[str, str]]:
    path = study / "results/p" / f"sub-{participant}/ses-1/{name}.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def a_session_with_a_lost_runtime() -> None:
    expect(
        "with no runtime, the message says what to install",
        plowsight(NO_HEADSET).wait() == 1 and "Install" in log("run"),
    )
    service = start_monado({"SIMULATED_ENABLE": "1"})
    run = run_session("key", "")
    wait_until("the session", lambda: "participant key" in log("run"))
    time.sleep(3)
    xdotool("key Return sleep 2")
    save_monado_window(screenshot.with_stem(screenshot.stem + "-panel"))
    xdotool("key Return")
    wait_for_onset()
    time.sleep(0.5)
    save_monado_window(screenshot)
    xdotool("key space")

    wait_until("the first row", lambda: table("key", "trials"))
    wait_for_onset()
    service.kill()
    wait_until("the pause", lambda: "paused" in log("run"))
    expect("a lost runtime aborts the trial", "runtime was lost" in table("key", "trials")[1]["abort_reason"])
    service = start_monado({"SIMULATED_ENABLE": "1"})
    wait_until("the session to go on", lambda: xdotool("key Return sleep 0.3") and len(table("key", "trials")) > 2)
    wait_until("the end", lambda: xdotool("key Return sleep 0.3") and run.poll() is not None)
    service.kill()

    trials, frames = table("key", "trials"), table("key", "frames")
    expect("the session goes on when the runtime is back", run.returncode == 0)
    expect(
        "no trial is lost",
        [(row["trial"], row["outcome"]) for row in trials] == [("1", "hit"), ("2", "aborted"), ("2", "miss")],
    )
    expect("the reaction time is plausible", 400 < float(trials[0]["rt_ms"]) < 4000)
    turns = [math.hypot(*(float(frame[f"head_q{axis}"]) for axis in "xyzw")) for frame in frames]
    expect("every frame has a head pose", len(frames) > 10 and all(abs(turn - 1) < 1e-3 for turn in turns))
    expect("the head moves, as Monado's does", len({frame["head_x_m"] for frame in frames}) > 5)
    manifest = json.loads((study / "results/p/sub-key/ses-1/session.json").read_text())
    expect("the timing source is named", "predicted display time" in manifest["runs"][0]["display"]["stamps"])
    verified = plowsight("replay /mnt/results/p/sub-key/ses-1 --verify").wait() == 0
    expect("replay draws the same frames from the logged poses", verified and log("run").count("matches") == 2)


def send_devices(hub: socket.socket, state: bytearray, yaw_rad: float, trigger: float) -> None:
    """The offsets are those of version 3 of Monado's remote packet: the head's rotation, and the right hand."""
    struct.pack_into("4f", state, 104, 0, math.sin(yaw_rad / 2), 0, math.cos(yaw_rad / 2))
    struct.pack_into("f", state, 328, trigger)
    state[361] = 1
    hub.sendall(state)


def a_session_with_a_controller() -> None:
    service, hub = start_monado({"P_OVERRIDE_ACTIVE_CONFIG": "remote"}), socket.socket()
    wait_until("the scripted devices", lambda: hub.connect_ex(("127.0.0.1", 4242)) == 0)
    state = bytearray(hub.recv(376, socket.MSG_WAITALL))
    send_devices(hub, state, 0, 0)
    run = run_session("hand", "--unattended")
    wait_for_onset()
    send_devices(hub, state, 0.6, 0)
    xdotool("key r sleep 2")
    send_devices(hub, state, 0.6, 0.8)
    wait_until("the first row", lambda: table("hand", "trials"))
    send_devices(hub, state, 0.6, 0)

    # Monado cannot be taken off, but another program ends the focus just as that does.
    wait_for_onset()
    other = plowsight("run /mnt/p.json --participant other --display headset --windowed 64x64", "other")
    wait_until("the pause", lambda: "paused" in log("run"))
    other.kill()
    wait_until("the end", lambda: run.poll() is not None)
    service.kill()

    trials, frames = table("hand", "trials"), table("hand", "frames")
    expect("a trigger brakes", (trials[0]["outcome"], trials[0]["device"]) == ("hit", "headset controller"))
    yaws = {frame["attempt"]: 2 * math.asin(float(frame["head_qy"])) for frame in frames}
    expect("a head turned left is logged so, and R recentres it", abs(yaws["1"] + 0.6) + abs(yaws["2"]) < 0.01)
    expect("a lost focus aborts the trial", "headset is off" in trials[1]["abort_reason"])
    expect(
        "that trial is run again", run.returncode == 0 and (trials[-1]["trial"], trials[-1]["outcome"]) == ("2", "miss")
    )


NO_HEADSET = "run /mnt/p.json --participant none --display headset"
defaults = {"flakes": 30000, "gap_m": 14, "accel_mps2": 0.1, "onset_min_s": 1, "onset_max_s": 1.5, "window_s": 10}
(study / "p.json").write_text(json.dumps({"format": 1, "name": "p", "seed": 3, "repeats": 2, "defaults": defaults}))
(study / "station.json").write_text('{"format": 1, "photodiode": true}')
shutil.copy(program, study / "plowsight")

# Brings the namespace's loopback up (SIOCSIFFLAGS).
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", 0x49))
for folder in (Path("/tmp/.X11-unix"), root / "tmp/.X11-unix"):
    folder.mkdir(exist_ok=True)
subprocess.run(["mount", "-t", "tmpfs", "sockets", "/tmp/.X11-unix"], check=True)
for source, place in [(name, name) for name in ("/proc", "/dev", "/sys", "/tmp/.X11-unix")] + [(str(study), "/mnt")]:
    subprocess.run(["mount", "--rbind", source, f"{root}{place}"], check=True)
screen = f"Xvfb -displayfd 1 -screen 0 {WIDTH}x{HEIGHT}x24 -nolisten tcp -noreset -fbdir".split()
server = subprocess.Popen([*screen, str(study)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
assert server.stdout
os.environ["DISPLAY"] = ":" + server.stdout.readline().decode().strip()
with (study / "Xvfb_screen0").open("rb") as dump:
    pixels = mmap.mmap(dump.fileno(), 0, prot=mmap.PROT_READ)

a_session_with_a_lost_runtime()
a_session_with_a_controller()
print(f"Monado's window is in {screenshot}")
