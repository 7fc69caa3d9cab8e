from argparse import ArgumentParser, Namespace

SUMMARY = "Write a CRF as one file that tags fast on ONNX Runtime, with no torch."
EXAMPLE = "taggers export -m runs/mine -o mine.taggers"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-m", "--model", required=True, help="a checkpoint, or a run's folder")
    parser.add_argument("-o", "--out", required=True, metavar="FILE")
    precision = parser.add_mutually_exclusive_group()
    precision.add_argument("--int8", action="store_true", help="small and fast (the default)")
    precision.add_argument("--float", action="store_true", help="the checkpoint's exact weights")


def run(arguments: Namespace) -> None:
    from taggers.training.exporting import export

    export(arguments.model, arguments.out, int8=not arguments.float)
