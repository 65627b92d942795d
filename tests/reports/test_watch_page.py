"""The live page in headless Chromium."""

import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright
from watch_runs import CHROMIUM, Run, channel, launch

from pcmlab.daq import read_log
from pcmlab.reports.watch import watch_run
from pcmlab.rigs import log_rig

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def visit(browser):
    """Open a folder's page, in a zone far from the run's. It must raise no error and ask no other host."""
    errors, asked, own = [], [], []
    with ExitStack() as cleanup:

        def open_page(folder):
            watch = cleanup.enter_context(watch_run(folder))
            page = browser.new_page(viewport={"width": 1400, "height": 900}, timezone_id="Pacific/Auckland")
            cleanup.callback(page.close)
            page.on("pageerror", lambda error: errors.append(error))
            page.on("request", lambda request: asked.append(request.url))
            own.append(watch.url)
            page.goto(watch.url)
            return page, watch

        yield open_page
    assert errors == []
    assert all(url.startswith(tuple(own)) for url in asked)


def drawn(page, test):
    """Wait until the first chart passes a test in JavaScript."""
    chart = "const chart = document.querySelector('.chart')"
    check = f"() => {{ {chart}; return Boolean(chart?.data && ({test})); }}"
    for _ in range(600):
        if page.evaluate(check):
            return
        page.wait_for_timeout(50)
    pytest.fail(f"never drawn: {test}")


def test_a_mock_run_that_starts_after_the_page(visit, tmp_path):
    page, _ = visit(tmp_path)
    expect(page.locator("#detail")).to_contain_text("holds no run yet")
    log_rig("plate-exchanger", out=tmp_path, mock=True, speed=1e6, scans=100)
    expect(page.locator("#status")).to_have_text("Run ended")
    expect(page.locator("#simulated")).to_be_visible()
    expect(page.locator("#groups button")).to_have_text(["inlet", "pcm", "room", "outlet", "heater"])
    inlet = read_log(tmp_path).channels[0].values
    expect(page.locator("[data-channel='101'] .value")).to_have_text(f"{inlet[-1]:.3f} °C")
    drawn(page, f"JSON.stringify(chart.data[0].y) === JSON.stringify({inlet.tolist()})")

    page.uncheck("[data-channel='101'] input")
    expect(page.locator(".chart").first.locator("path.js-line")).to_have_count(4)
    page.click("#groups >> text=pcm")
    expect(page.locator(".panel")).to_have_count(4)
    page.check("#combine")
    expect(page.locator(".panel h2")).to_contain_text(["inlet, room, outlet", "heater"])


def test_each_way_that_data_can_stop(visit, tmp_path, monkeypatch):
    monkeypatch.setattr("pcmlab.reports._watch._follower._PATIENCE_S", 0)
    run = Run(tmp_path, simulated=False)
    run.add([1, 2])
    run.age(3 * 3600)
    page, watch = visit(tmp_path)
    banner = page.locator("#banner")
    expect(banner).to_contain_text("No data for 3 h")
    expect(page.locator("#simulated")).to_be_hidden()
    run.event("link_lost", cause="no reply")
    expect(banner).to_contain_text(re.compile("Link lost.*no reply", re.DOTALL))
    run.event("reconnected")
    run.add([3], lambda scan: (21.5, None))
    expect(page).to_have_title(re.compile("^Live"))
    expect(page.locator(".value")).to_have_text(["21.500 °C", "no value"])
    drawn(page, "chart.data[0].y.at(-1) === 21.5")
    run.end("error", "The disk is full.")
    expect(banner).to_contain_text(re.compile("Run ended early.*The disk is full", re.DOTALL))
    run.scans.unlink()
    expect(banner).to_contain_text("Cannot read the run")
    watch.close()
    expect(banner).to_contain_text("Page not updating")


def test_zoom_gaps_and_alarms(visit, tmp_path):
    run = Run(tmp_path, [channel(101, "inlet", "air", alarm_high=50)])
    run.add([*range(1, 4001), *range(4101, 8001)], lambda scan: [99 if scan == 721 else 20 + scan % 3])
    run.event("gap", first_scan=4001, scans=100, from_s=19_995, to_s=20_500, cause="a power cut")
    run.event("alarm", channel="101", state="high", value=99, limit=50, scan=721, elapsed_s=3600)
    page, _ = visit(tmp_path)
    expect(page.locator("#view")).to_contain_text("Thinned")
    drawn(page, "chart.data[0].x[chart.data[0].y.indexOf(99)] === '2026-03-02 10:15:00.000'")
    expect(page.locator("path.js-line")).to_have_count(2)
    expect(page.locator(".shapelayer path")).to_have_count(2)  # the gap and the limit
    expect(page.locator("#alarms")).to_contain_text(
        "Channel 101 (inlet) went above its limit of 50 °C, at 99 °C."
    )

    plot = page.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(plot["x"] + 0.05 * plot["width"], plot["y"] + 40)
    page.mouse.down()
    page.mouse.move(plot["x"] + 0.15 * plot["width"], plot["y"] + 40, steps=4)
    page.mouse.up()
    expect(page.locator("#view")).to_have_text("Zoomed, not following · Every scan is drawn")
    drawn(page, "Math.abs(chart.data[0].y.length - 808) < 20 && chart.data[0].y.includes(99)")
    page.mouse.dblclick(plot["x"] + 100, plot["y"] + 40, delay=20)
    expect(page.locator("#view")).to_have_text("Thinned to lows and highs")

    page.click("text=Gap of 100 scans (8 min 25 s): a power cut")
    drawn(page, "chart.layout.xaxis.range[0].startsWith('2026-03-02 14:39:50')")
    page.click("text=10 min")
    run.add([8001], lambda scan: [25])
    run.event("alarm", channel="101", state="clear", value=25, limit=50, scan=8001, elapsed_s=40_000)
    drawn(page, "chart.data[0].y.length === 122 && chart.data[0].y.at(-1) === 25")
    expect(page.locator("#alarms")).to_be_hidden()


def test_names_and_notes_stay_text(visit, tmp_path):
    text = "<b>a</b><a href='x'>b</a><img src=x>&amp;%{y}"
    run = Run(tmp_path, [channel(101, text, text, unit=text)], rig={"name": text, "interval_s": 5})
    run.add(range(1, 200), lambda scan: [20 if scan == 100 else None])
    run.event("note", text=text)
    run.event("alarm", channel="101", state="open", value=None, limit=None, scan=101, elapsed_s=500)
    page, _ = visit(tmp_path)
    page.locator(".trace0-dots .point").hover(force=True)  # a value without a neighbour is drawn too
    for place in ("#rig", "#groups", "#alarms", "#events .note", ".panel h2", ".name", "#tip"):
        expect(page.locator(place)).to_contain_text(text)
    expect(page.locator("b, a[href='x'], img")).to_have_count(0)
