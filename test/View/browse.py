"""Opens a page in Chromium, runs a script in it and prints what the script logs.

Usage: browse.py PAGE SCRIPT
"""

import html
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# The script sees the page as a user does: through its elements, and by events on its controls.
DRIVER = """
<pre id="log" hidden></pre>
<script>
{
  const log = (...words) => document.getElementById("log").append(words.join(" ") + "\\n");
  const one = selector => document.querySelector(selector);
  const all = selector => [...document.querySelectorAll(selector)];
  const texts = selector => all(selector).map(element => element.textContent).join(" ");
  const type = (selector, value, event) => Object.assign(one(selector), { value }).dispatchEvent(new Event(event));
  const press = key => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const scroll = top => Object.assign(one("main"), { scrollTop: top }).dispatchEvent(new Event("scroll"));
  onerror = message => log("error:", message);
  SCRIPT
}
</script>
"""

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--window-size=1200,800"]

page, script = (Path(name).read_text() for name in sys.argv[1:])
with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    driven = Path(folder, "page.html")
    driven.write_text(page + DRIVER.replace("SCRIPT", script))
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    result = subprocess.run(["chromium", *FLAGS, *as_root, f"--user-data-dir={folder}/profile", "--dump-dom",
                             driven.as_uri()], capture_output=True, text=True, env={**os.environ, "HOME": folder})
logged = re.search(r'<pre id="log" hidden="">(.*?)</pre>', result.stdout, re.DOTALL)
if not logged:
    sys.exit(f"Chromium did not show the page:\n{result.stderr}")
print(html.unescape(logged[1]))
