import re
import subprocess
import sys

with subprocess.Popen(["aptc", "run", sys.argv[1], "--clock", "real", "--lock-memory", "--trace", "none"], text=True,
                      stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
    run.stdin.write("press\n")
    run.stdin.flush()
    assert run.stdout.readline() == "single\n"
    with open(f"/proc/{run.pid}/smaps") as file:
        mappings = re.split(r"\n(?=[0-9a-f]+-)", file.read())
    messages = run.communicate()[1]

locked = [mapping for mapping in mappings if re.search(r"VmFlags:.* lo\b", mapping)]
if "cannot lock memory" in messages:
    assert not locked
else:
    kibibytes = sum(int(re.search(r"Size: +(\d+)", mapping)[1]) for mapping in locked)
    print(kibibytes, "KiB are locked")
    assert kibibytes < 100_000
    assert any("/aptc\n" in mapping for mapping in locked) and any("/libc.so" in mapping for mapping in locked)
    assert not any("libLLVM" in mapping for mapping in locked)
