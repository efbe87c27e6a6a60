"""`inspect --html`, read as a browser reads it."""

import json
import os
import shutil

import pytest

import fmtkit
from fmtkit.core.model.summary import Table
from fmtkit.html.page import Page, Section, laid_out
from tests.samples import FIXTURES

MALARIA = FIXTURES / "emod/malaria/state-00010.dtk"
CHART = FIXTURES / "emod/common/InsetChart.json"
MARKUP = '</script><b id="made">$x$ & {{7*7}}'
FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking"
FLAGS += " disable-component-update disable-sync"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    profile = f"user-data-dir={tmp_path_factory.mktemp('profile')}"
    for flag in (*FLAGS.split(), profile, *["no-sandbox"] * as_root):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture
def show(browser, run, tmp_path):
    """Make a page and open it. A script's error or a refused request would be in the log."""

    def opened(*arguments, code=0):
        target = tmp_path / "page.html"
        result = run("inspect", *arguments, "--html", target)
        assert result.exit_code == code, result.stderr
        assert target.stat().st_size < 5_000_000
        browser.get(target.as_uri())
        assert browser.execute_script("return [...document.images].every(i => i.naturalWidth)")
        return browser

    yield opened
    assert browser.get_log("browser") == []


def find(page, selector):
    return page.find_element("css selector", selector)


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
    return page.execute_script(script, selector)


def column(page, table, nth):
    return texts(page, f'[aria-label="{table}"] tbody tr:not([hidden]) td:nth-child({nth})')


def experiment(folder, runs):
    for nth in range(runs):
        (folder / f"run{nth}/output").mkdir(parents=True)
        (folder / f"run{nth}/config.json").write_text('{"parameters": {}}')
        shutil.copy(CHART, folder / f"run{nth}/output")
    return folder


@pytest.mark.slow
def test_a_checkpoint_has_every_part_and_works_by_keyboard(show):
    page = show(MALARIA)
    assert texts(page, "h2") == ["Summary", "Findings", "Pictures", "Tables", "Fields"]
    captions = " ".join(texts(page, "figcaption"))
    assert all(word in captions for word in ("pyramid", "Prevalence", "node", "Mosq", "bytes"))
    with fmtkit.open(MALARIA) as file:
        people, wanted = file.table().num_rows, [f.path for f in file.fields("gametocyte")]
    assert sum(map(int, column(page, "Node", 2))) == people
    find(page, '[aria-label="Search Fields"]').send_keys("GAMETOCYTE")
    assert wanted and column(page, "Fields", 1) == wanted
    males = sorted(map(int, column(page, "Age", 2)))
    for expected in (males, males[::-1]):
        find(page, '[aria-label="Age"] th:nth-child(2) button').send_keys("\n")
        assert list(map(int, column(page, "Age", 2))) == expected


@pytest.mark.slow
def test_a_run_fits_a_phone_in_light_and_dark(show):
    page = show(FIXTURES / "emod/malaria")
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    assert page.execute_script("return document.documentElement.scrollWidth") == 360
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    reds = []
    for scheme in ("dark", "light"):
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
        colour = find(page, "body").value_of_css_property("background-color")
        reds.append(int(colour.split("(")[1].split(",")[0]))
    assert reds[0] < 64 and reds[1] > 192
    assert len(column(page, "Files", 1)) == 4 and "Infected" in texts(page, "figcaption")


@pytest.mark.slow
def test_a_thousand_runs_have_a_row_each_and_failures_come_first(show, tmp_path):
    folder = experiment(tmp_path / "sweep", 1000)
    (folder / "run7/output/InsetChart.json").write_bytes(CHART.read_bytes()[:900])
    (folder / "run8/output/InsetChart.json").unlink()
    (folder / "Assets").mkdir()
    shutil.copy(MALARIA, folder / "Assets")
    page = show(folder, code=2)
    assert column(page, "Runs", 1)[:5] == ["run7", "run8", "run0", "run1", "run2"]
    assert column(page, "Runs", 2) == ["failed"] * 2 + ["ok"] * 998
    assert column(page, "Files outside the runs", 1) == ["Assets/state-00010.dtk"]
    assert "Left out: the details of 989 of 1,001 files" in find(page, "main").text
    find(page, '[aria-label="Runs"] a').send_keys("\n")
    assert texts(page, "details[open] h3") == ["run7/output/InsetChart.json"]


@pytest.mark.slow
def test_a_thousand_nodes_are_all_listed_and_sort_as_numbers(show, tmp_path):
    person = {"m_age": 4000, "m_gender": 1, "m_is_infected": False, "m_mc_weight": 1}
    nodes = [
        {"externalId": n, "suid": {"id": n}, "individualHumans": [person] * (1 + 1200 * (n == 77))}
        for n in range(1, 1001)
    ]
    chunks = [json.dumps(each).encode() for each in ({"nodes": []}, *nodes)]
    sizes = list(map(len, chunks))
    keys = {"version": 4, "compression": "NONE", "chunksizes": sizes, "chunkcount": len(sizes)}
    header = json.dumps(keys | {"bytecount": sum(sizes)}).encode()
    path = tmp_path / "many.dtk"
    path.write_bytes(b"IDTK%12d" % len(header) + header + b"".join(chunks))
    page = show(path)
    assert column(page, "Node", 1) == [str(n) for n in range(1, 1001)]
    assert "People by node: the largest 12 of 1,000" in texts(page, "figcaption")
    find(page, '[aria-label="Node"] th:nth-child(2) button').send_keys("\n")
    assert (column(page, "Node", 1)[-1], column(page, "Node", 2)[-1]) == ("77", "1,201")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["emod/inputs/local.bin", "stride/freq1.h5", "reports/steps"])
def test_other_formats_get_pictures(show, name):
    assert texts(show(FIXTURES / name), "figure img")


@pytest.mark.slow
def test_text_from_a_file_stays_text(show, tmp_path):
    path = tmp_path / "<i>&amp;" / "InsetChart.json"
    path.parent.mkdir()
    quoted = MARKUP.replace('"', '\\"')
    text = CHART.read_text().replace('"Infected"', f'"{quoted}"')
    path.write_text(text.replace('"Units":""', f'"Units":"{quoted}"'))
    shutil.copy(path, path.with_name("<u>InsetChart.json"))
    page = show(path.parent)
    assert texts(page, "h1") == ["<i>&amp;"] and MARKUP in texts(page, "td")
    assert texts(page, "b, i, u") == [] and len(texts(page, "script")) == 1


@pytest.mark.slow
@pytest.mark.parametrize("kept", [0, 40, -2000])
def test_a_damaged_file_gets_a_page(show, tmp_path, kept):
    (path := tmp_path / "state-00010.dtk").write_bytes(MALARIA.read_bytes()[:kept])
    page = show(path, code=2)
    assert texts(page, "header .badge") == ["failed"]
    assert column(page, "Findings", 1) == [f.code for f in fmtkit.validate(path).findings]


@pytest.mark.slow
def test_a_page_that_would_be_too_large_says_what_it_left_out():
    table = Table(("Name", "Text"), [(f"row {n}", "<" * 500) for n in range(3000)])
    section = Section("large", "ok", tables=[table])
    content = laid_out(Page("large", "ok", "", {}, Table((), []), [section], 1, {})).decode()
    left_out = 3000 - content.count(">row ")
    assert len(content) < 5_000_000 and f"Left out: {left_out:,} of 3,000 rows" in content


def test_no_file_is_replaced_unasked(run, tmp_path):
    (target := tmp_path / "page.html").write_text("mine")
    assert "--force" in run("inspect", MALARIA, "--html", target).stderr
    assert target.read_text() == "mine"
    assert run("inspect", MALARIA, "--header", "--html", target, "--force").exit_code == 0
    assert "Nothing was checked" in target.read_text()
    refused = run("inspect", MALARIA, "--html", tmp_path / "state-00020.dtk", "--force")
    assert refused.exit_code == 2 and list(tmp_path.iterdir()) == [target]
