"""CSV reports with any rows, for property tests."""

from hypothesis import strategies as st

from tests.formats.contract import Contract
from tests.samples import FIXTURES

SAMPLES = [
    FIXTURES / "runs/malaria/output/ReportEventRecorder.csv",
    FIXTURES / "runs/malaria/output/ReportVectorStats.csv",
    FIXTURES / "runs/hiv/output/ReportHIVByAgeAndGender.csv",
]
ROWS = st.tuples(
    st.integers(0, 999),
    st.integers(1, 2**32 - 1),
    st.sampled_from(["Births", "NewInfectionEvent"]),
    st.floats(0, 1e5),
)


@st.composite
def writers(draw):
    header = draw(st.sampled_from([",", ", "])).join(["Time", "Node_ID", "Event_Name", "Age"])
    lines = [header, *(",".join(map(str, row)) for row in draw(st.lists(ROWS, max_size=4)))]

    def writer(folder):
        (folder / "ReportEventRecorder.csv").write_text("\n".join(lines) + "\n")
        return folder / "ReportEventRecorder.csv"

    return writer


CONTRACTS = {"emod-csv": Contract(SAMPLES, writers(), cut_can_pass=True)}
