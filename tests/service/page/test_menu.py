"""The settings menu."""

import re
from dataclasses import asdict

from playwright.sync_api import expect

from tests.service.harness import until
from videohe import Settings
from videohe.settings import LIMITS, MODES


def test_no_control_is_offered_before_it_works(tab, service):
    held = []
    tab.route("**/setup.json", lambda route: held.append(route))
    tab.goto(service.url)
    until(lambda: tab.title() and held)
    assert tab.locator("button:visible").count() == 0
    held[0].continue_()
    tab.get_by_role("tab", name="Files").click()
    expect(tab.get_by_role("button", name="Choose files")).to_be_visible()


def test_a_setting_that_the_method_cannot_take_is_turned_off(tab, service):
    methods = service.get("/v1/methods").json()
    method = next(each["name"] for each in methods if "local" in each["refuses"])
    tab.goto(service.url)
    tab.get_by_role("radio", name="vivid").check()
    tab.get_by_label("Method").select_option(method)
    expect(tab.get_by_label("Local contrast")).to_be_disabled()
    expect(tab.locator("#command")).to_contain_text(f"--mode vivid --method {method} --local 0")
    tab.get_by_role("button", name="Reset").click()
    expect(tab.locator("#command")).to_have_text("videohe enhance video.mp4")


def test_the_menu_has_every_mode_and_setting(tab, service):
    tab.goto(service.url)
    for mode, numbers in MODES.items():
        tab.get_by_role("radio", name=mode).check()
        for name in LIMITS:
            shown = re.compile(f"{numbers[name]:.2f}")
            expect(tab.locator(f"#{name}")).to_have_attribute("aria-valuetext", shown)
    for name in asdict(Settings()).keys() - {"mode"}:
        expect(tab.locator(f"#menu #{name}")).to_be_attached()
