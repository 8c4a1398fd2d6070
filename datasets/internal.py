"""What the app needs beyond the public interface. None of it is promised to last."""

from .files import BUNDLE
from .generators.matrices import Corrupted, Patches
from .generators.networks import Network
from .generators.pictures import SAMPLES as SAMPLE_PICTURES
from .generators.programs import Planted
from .generators.trials import held_out, noisy_samples, random_pairs
from .limits import MAX_BYTES
from .names import label
from .readers.annotations import read_labels, read_links
from .readers.sequences import holds_sequences
from .readers.structure import has_gemmi
from .records import Alternative, Bools, Dataset, Floats, Ints, Labels, Layout, Source
from .report import QUESTIONS, listed
from .tabular.numerals import is_bound
from .tabular.rewrite import extension, rewritten
