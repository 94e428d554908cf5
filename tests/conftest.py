import gc
import os

# Set before NumPy and pygame load: test workers share the cores, and no test opens a real window.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["SDL_VIDEODRIVER"] = "dummy"
os.environ["SDL_AUDIODRIVER"] = "dummy"


def pytest_collection_finish():
    gc.freeze()  # or every full collection searches all the libraries that the tests have imported
