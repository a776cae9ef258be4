"""Runs the functions `f0`, `f1`, ... of a C text, under the compiler's sanitizers and under `verify`."""

import json
import subprocess
from collections import namedtuple

Run = namedtuple("Run", "outcome sum log")

# LeakSanitizer needs ptrace, and misses a cell whose address lingers on the stack. So bytes are counted.
DRIVER = """
size_t __sanitizer_get_current_allocated_bytes(void);
int main(int count, char **arguments) {
  setvbuf(stdin, NULL, _IONBF, 0);
  setvbuf(stdout, NULL, _IONBF, 0);
  size_t before = __sanitizer_get_current_allocated_bytes();
  all[atoi(arguments[1])]();
  fprintf(stderr, "%s %lu", __sanitizer_get_current_allocated_bytes() > before ? "leak" : "holds", sum);
}
"""


def compiled(folder, shared, functions):
    table = ", ".join(f"f{number}" for number in range(len(functions)))
    (folder / "all.c").write_text(f"{shared}{''.join(functions)}void (*all[])(void) = {{{table}}};{DRIVER}")
    flags = ["-w", "-O0", "-fno-builtin", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    subprocess.run(["cc", *flags, "all.c", "-o", "all", "-lm"], cwd=folder, check=True)

    def run(number, text=""):
        environment = {"ASAN_OPTIONS": "detect_leaks=0:symbolize=0", "UBSAN_OPTIONS": "symbolize=0"}
        command = [folder / "all", str(number)]
        done = subprocess.run(command, input=text.encode(), capture_output=True, env=environment, timeout=20)
        log = done.stderr.decode(errors="replace")
        return Run("fault", None, log) if done.returncode else Run(*log.split(), log)

    return run


def verify(binary, source, number, claim, *flags):
    program = f"{source}int main(void) {{ f{number}(); assert({claim}); }}"
    command = [binary, "verify", "-", "--json", *flags]
    verdict = json.loads(subprocess.run(command, input=program, capture_output=True, text=True).stdout)
    assert verdict["result"] in ("holds", "fails"), f"{program}\n{verdict}"
    return verdict
