"""How a command leaves its results in a folder, and says so."""

from pathlib import Path


def hand_over(files: dict[str, bytes], folder: Path, continued: Path | None = None) -> None:
    from floodctl.files.writing.results import write_files

    for warning in write_files(files, folder, continued):
        print(f"Warning: {warning}")
    print(f"\nFiles in {folder}: {', '.join(files)}")
