"""The page of `epic serve`, in headless Chromium."""

import pytest
from browser import page_at
from selenium import webdriver
from selenium.webdriver.common.keys import Keys

SIR = """compartment S = 990, I = 10, R
param beta = 0.3 in 0..1, gamma = 0.1  # <img src=x onerror=alert(1)>
infection: S -> I @ beta*S*I/1000
recovery:  I -> R @ gamma*I
"""


@pytest.fixture
def page(epic, serve):
    epic.write("m.epi", SIR)
    epic.write("y.csv", "t,I\n10,50\n20,230\n60,40\n")
    with page_at(serve("m.epi", "y.csv"), epic.folder / "saved") as opened:
        opened.shows("#R0 dd", "3")
        yield opened


def test_results_follow_a_drag_and_the_download_keeps_it(epic, page):
    before = [page[it].get_attribute("innerHTML") for it in ("#plot", "#data-plot", "#diagram")]
    slider = page["input[name=beta]"]
    webdriver.ActionChains(page.browser).click_and_hold(slider).move_by_offset(40, 0).perform()
    page.until(lambda: float(page["#R0 dd"].text) > 5)
    webdriver.ActionChains(page.browser).release().perform()
    slider.send_keys(Keys.END)
    page.shows("#R0 dd", "10")
    page.shows("#peak-I dd", "670.7")  # 1000 - 100*(1 + log(990/100))
    after = [page[it].get_attribute("innerHTML") for it in ("#plot", "#data-plot", "#diagram")]
    assert all(a != b for a, b in zip(before, after, strict=True))
    page["#download"].click()
    saved = epic.folder / "saved" / "m.epi"
    page.until(lambda: saved.exists() and saved.read_text() == SIR.replace("0.3", "1"))
    assert (epic.folder / "m.epi").read_text() == SIR


def test_errors_show_in_their_line_and_a_changed_file_never_drops_edits(epic, page):
    epic.write("m.epi", SIR.replace("0.3", "0.4"))
    page.shows("#R0 dd", "4")
    page["textarea"].send_keys("R -> S @ gama*R")
    page.shows(".line:nth-child(5) .remark", "unknown name 'gama'")
    assert page[".fault"].text == "gama"
    assert not page.browser.find_elements("css selector", "img")
    epic.write("m.epi", SIR.replace("0.3", "0.5"))
    page.shows("#notice", "The file has changed")
    assert "gama" in page["textarea"].get_attribute("value")
    page["#reload"].click()
    page.shows("#R0 dd", "5")


def test_a_phone_needs_no_sideways_scrolling(page):
    metrics = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    page.until(lambda: float(page["#plot svg"].get_dom_attribute("width")) < 375)
    assert page.browser.execute_script("return document.documentElement.scrollWidth") == 375
