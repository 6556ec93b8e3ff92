import subprocess
import sys

import exactlp as xl


def test_importing_loads_nothing_heavy():
    code = "import sys, exactlp; print(*{'numpy', 'scipy', 'sympy', 'flint'} & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == ""


def test_errors_share_a_base_and_input_errors_are_value_errors():
    errors = [getattr(xl, name) for name in xl.__all__ if name.endswith("Error")]
    assert all(issubclass(error, xl.ExactLPError) for error in errors)
    assert [error for error in errors if not issubclass(error, ValueError)] == [xl.ExactLPError]
