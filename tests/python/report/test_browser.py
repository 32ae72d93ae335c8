"""The page in Chromium."""

import io
import shutil

import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

import episwarm as es

pytestmark = pytest.mark.xdist_group("browser")

HOSTILE = '<img src=x onerror="document.title=1"></script>{{ 7 * 7 }}' + "W" * 50
# The text that leaves the page, or is split within a number.
MISFITS = """() => {
  const found = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  for (let node; (node = walker.nextNode()); ) {
    const parent = node.parentElement;
    if (!parent.checkVisibility() || parent.closest(".model table")) continue;
    for (const number of node.data.matchAll(/\\d[\\d,.]*\\d/g)) {
      const range = new Range();
      range.setStart(node, number.index), range.setEnd(node, number.index + number[0].length);
      const boxes = [...range.getClientRects()];
      const isOff = (box) => box.left < 0 || box.right > innerWidth || box.top !== boxes[0].top;
      if (boxes.some(isOff)) found.push(number[0]);
    }
  }
  return document.documentElement.scrollWidth > innerWidth ? ["wide", ...found] : found;
}"""


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium")):
        pytest.skip("needs Chromium, such as Debian's package chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def made(growing, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    data = growing(14, HOSTILE, size=200_000)
    regions = {"b": growing(14), HOSTILE: growing(-20, size=200_000), "a": growing(40, size=9000)}
    ahead, many = es.forecast(data, 28, seed=1), es.forecast(regions, 14, seed=1)
    es.report(folder / "one.html", fit=es.fit(data, seed=1), forecast=ahead)
    report = es.report(folder / "many.html", forecast=many, backtest=False)
    (folder / "notebook.html").write_text(f"<meta charset=utf-8>{report._repr_html_()}", "utf-8")
    return folder, ahead


@pytest.fixture
def visit(browser, made):
    """Each page must load nothing else, and raise no error."""
    context, troubles = browser.new_context(offline=True, has_touch=True), []

    def open_page(name, width=1000):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", troubles.append)
        page.on("console", troubles.append)
        page.on("request", lambda one: one.is_navigation_request() or troubles.append(one.url))
        page.goto(f"{made[0].as_uri()}/{name}")
        return page

    yield open_page
    context.close()
    assert not troubles


@pytest.mark.parametrize("name", ["one.html", "many.html", "many.html#region-2"])
def test_everything_fits_a_phone_and_text_stays_text(visit, name):
    page = visit(name, 390)
    page.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
    assert page.evaluate(MISFITS) == []
    assert HOSTILE in page.inner_text("main") and page.title() != "1"
    assert not page.locator("img[src=x]").count()


def test_the_check_of_width_can_fail(visit):
    assert visit("one.html", 150).evaluate(MISFITS)


def test_values_can_be_read_by_pointer_touch_and_keys(visit, made):
    page, ahead = visit("one.html", 390), made[1]
    weeks = ahead.summary().xs("new_confirmed")
    page.locator(".final circle").last.tap(force=True)
    reported = ahead.data.frame["new_confirmed"].tail(7).sum()
    assert f"Week to 10 Mar 2024: reported {reported:,.0f}; Rt 1." in page.inner_text("output")
    page.locator(".plot").press("ArrowRight")
    low, median, high = weeks.iloc[0][["5%", "median", "95%"]]
    assert f"forecast {median:,.0f} ({low:,.0f} to {high:,.0f})" in page.inner_text("output")
    page.locator(".final circle").first.hover(force=True)
    assert "Week to 7 Jan 2024" in page.inner_text("output")


def test_marks_lie_where_the_axes_say_and_rt_shares_the_dates(visit, made):
    page = visit("one.html")

    def centre(locator, axis, size):
        box = locator.bounding_box()
        return box[axis] + box[size] / 2

    ticks, lines = page.locator(".counts .tick"), page.locator(".counts .grid")
    top = float(ticks.last.text_content().replace(" M", "e6").replace(",", ""))
    zero, full = (centre(lines.nth(at), "y", "height") for at in (0, ticks.count() - 1))
    dot = page.locator(".final circle").last
    value = top * (centre(dot, "y", "height") - zero) / (full - zero)
    assert value == pytest.approx(made[1].data.frame["new_confirmed"].tail(7).sum(), rel=0.01)
    end = page.evaluate("document.querySelector('.numbers path.rt').getBoundingClientRect().right")
    assert end == pytest.approx(centre(dot, "x", "width"), abs=1)


def test_lines_differ_by_more_than_colour(visit):
    dashes = visit("one.html").evaluate(
        """() => ["reported", "nowcast", "forecast", "year-before"].map((kind) => {
          const path = document.querySelector(".counts path");
          path.setAttribute("class", kind);
          return getComputedStyle(path).strokeDasharray;
        })"""
    )
    assert len(set(dashes)) == 4


@pytest.mark.parametrize("name", ["many.html", "notebook.html"])
def test_the_overview_sorts_and_leads_to_each_region(visit, name):
    page = visit(name).frames[-1]
    for heading, order in [
        ("Last week", [HOSTILE, "a", "b"]),
        ("Last week", ["b", "a", HOSTILE]),
        ("Rt", ["b", "a", HOSTILE]),
        ("Region", [HOSTILE, "a", "b"]),
    ]:
        page.get_by_role("button", name=heading).click()
        assert page.locator(".regions a").all_inner_texts() == order
    assert [one[2:] for one in page.locator(".trend").all_inner_texts()][:2] == [
        "falling",
        "rising",
    ]
    page.get_by_role("link", name="b", exact=True).click()
    assert page.locator("h1:visible").all_inner_texts() == ["b, to 10 March 2024"]
    page.get_by_role("link", name="All regions").click()
    assert page.locator("h1:visible").all_inner_texts() == ["3 regions, to 10 March 2024"]


def test_print_has_the_answer_and_the_chart_on_its_first_page(visit):
    pages = PdfReader(io.BytesIO(visit("one.html").pdf(format="A4"))).pages
    first, *rest = (" ".join(one.extract_text().split()) for one in pages)
    assert "New cases are rising" in first and "Rt: above 1" in first
    whole = " ".join([first, *rest])
    assert len(pages) <= 3 and "What was assumed" in whole
    assert "Point at" not in whole and "dispersion" not in whole
