"""pytest's descriptor capture and wurlitzer. Arguments and result are described in contenders.js."""

import ctypes
import io
import re
import sys
import time

name, path, function, size, calls, buffering, text_path = sys.argv[1:]
library = ctypes.CDLL(path)
work = getattr(library, function)
if buffering == "none":
    library.unbuffer()

if name == "pytest":
    from _pytest.capture import FDCapture, MultiCapture

    # As pytest itself does, one capture is resumed and suspended rather than made anew.
    descriptors = MultiCapture(in_=None, out=FDCapture(1), err=FDCapture(2))
    descriptors.start_capturing()
    descriptors.suspend_capturing()

    def capture(amount):
        descriptors.resume_capturing()
        work(amount)
        library.flush()
        descriptors.suspend_capturing()
        return descriptors.readouterr()

else:
    from wurlitzer import pipes

    def capture(amount):
        out, err = io.StringIO(), io.StringIO()
        with pipes(stdout=out, stderr=err):
            work(amount)
        return out.getvalue(), err.getvalue()


def status_kib(field):
    with open("/proc/self/status") as status:
        return int(re.search(field + r":\s*(\d+)", status.read()).group(1))


for _ in range(int(calls)):
    capture(1)
before = status_kib("VmRSS")
start = time.perf_counter()
for _ in range(int(calls)):
    text, error_text = capture(int(size))
print((time.perf_counter() - start) * 1000 / int(calls), status_kib("VmHWM") - before)
assert error_text == ""
with open(text_path, "w") as file:
    file.write(text)
