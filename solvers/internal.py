"""What the app needs beyond the public interface. None of it is promised to last."""

from .core.alignment import align
from .core.cached import cached_property
from .core.constraints import signs, unit_rows
from .core.costs import Cost
from .core.factored import FactoredProblem
from .core.least_squares import DualIterate, EntryMap, LeastSquaresProblem
from .core.loop import Run, Steps
from .core.losses import SHAPES, RobustLoss, named
from .core.maps import MeasurementMap
from .core.memo import remembering
from .core.method import Baseline, Method, Parameter, parameters
from .core.notices import with_names, with_unit
from .core.penalties import Ball
from .core.results import WORKING, Progress
from .core.threads import single_threaded_blas
from .methods.catalogue import METHODS as DECLARED
from .methods.catalogue import general
from .methods.factor_method import STAGE as OWN_STAGE
from .methods.factor_method import OwnMethod, own_method
from .methods.general.mixing import mixing
from .methods.nonconvex_admm.split import SplitProblem
from .methods.padm.adm import InnerSolver, MatrixIterate, Objective, RankProblem
from .methods.padm.adm import Settings as InnerSettings
from .methods.sdp_rl.surrogate import Surrogate
from .sweeps import SCHEDULER_VARIABLE
from .tasks.completion.auto import is_table
from .tasks.completion.entries import check_entries
from .tasks.completion.named import METHODS as COMPLETE_METHODS
from .tasks.completion.named import in_paper_units, paper_unit
from .tasks.completion.nuclear import METHODS as NUCLEAR_METHODS
from .tasks.completion.results import Factors
from .tasks.components import METHODS as COMPONENT_METHODS
from .tasks.conformation.conformation import MAX_ATOMS
from .tasks.conformation.conformation import METHODS as CONFORM_METHODS
from .tasks.cuts.bipartition import principal
from .tasks.cuts.bound import proves_optimal
from .tasks.cuts.communities import METHODS as COMMUNITY_METHODS
from .tasks.cuts.max_cut import METHODS as CUT_METHODS
from .tasks.cuts.partition import by_size, modularity
from .tasks.embedding.alignment import Alignments
from .tasks.embedding.embedding import METHODS as EMBED_METHODS
from .tasks.embedding.pictures import faithfulness, flat_layouts
from .tasks.embedding.significance import SIGNIFICANT
from .tasks.localization import METHODS as LOCALIZE_METHODS
from .tasks.localization.semidefinite import MAX_DENSE_SENSORS
from .tasks.localization.uncertainty import least_variances
from .tasks.nonnegative.projective import METHODS as PARTS_METHODS
from .tasks.nonnegative.symmetric import METHODS as NMF_METHODS
from .tasks.programs.rank import METHODS as RANK_METHODS
from .tasks.programs.splitting import fixes_diagonal
from .tasks.programs.standard import METHODS as SDP_METHODS
from .tasks.programs.standard import fits_dense
from .tasks.samples.features import check_table, neighbour_pairs
from .tasks.samples.routes import METHODS as KERNEL_METHODS
from .tasks.segmentation import METHODS as SEGMENT_METHODS
from .tasks.segmentation.network import hub as network_hub
from .tasks.segmentation.network import weights as network_weights
from .tasks.segmentation.picture import enlarged
