import select
import subprocess
import sys

CHILD = """
import sys, time
from pvtherm.processes import exit_with_parent
exit_with_parent()
print(repr(sys.stdin.read()), flush=True)
time.sleep(60)
"""


def test_a_child_can_use_stdin_while_it_watches_its_parent_and_ends_with_it():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", CHILD], **pipes) as child:
        assert select.select([child.stdout], [], [], 20)[0] and child.poll() is None
        assert child.stdout.readline().strip() == b"''"
        child.stdin.close()
        assert child.wait(20) == 0
