"""The settings menu."""

import re
from dataclasses import asdict

from playwright.sync_api import expect

from tests.service.harness import until
from tests.service.page.browser import choose, unfold
from videohe import Settings
from videohe.settings import MODES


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
    unfold(tab)
    tab.get_by_label("Method").select_option(method)
    expect(tab.locator("#local")).to_be_disabled()
    expect(tab.locator("#command")).to_contain_text(f"--mode vivid --method {method} --local 0")
    tab.get_by_role("button", name="Reset").click()
    expect(tab.locator("#command")).to_have_text("videohe enhance video.mp4")


def test_the_menu_has_every_mode_and_setting(tab, service):
    tab.goto(service.url)
    expect(tab.locator("#menu summary")).to_have_text(["Picture", "Clean-up", "Display", "Output"])
    expect(tab.locator("#smoothing")).to_have_attribute("aria-valuetext", "1.50\u00a0s")
    for mode, numbers in MODES.items():
        tab.get_by_role("radio", name=mode).check()
        for name, number in numbers.items():
            shown = re.compile(f"{number:.2f}")
            expect(tab.locator(f"#{name}")).to_have_attribute("aria-valuetext", shown)
    for name in asdict(Settings()).keys() - {"mode"}:
        expect(tab.locator(f"#menu #{name}")).to_be_attached()


def test_the_settings_are_kept_in_the_address(tab, service, frame):
    command = "videohe enhance video.mp4 --mode night --method che:limit=3.5 --strength 0"
    tab.goto(service.url)
    choose(tab, frame, "photo.jpg")
    expect(tab.locator(".job:visible .state")).to_contain_text("Done")
    unfold(tab)
    tab.get_by_role("radio", name="night").check()
    tab.get_by_label("Method").select_option("che")
    tab.get_by_label("Limit").fill("3.5")
    tab.get_by_role("slider", name="Strength").press("Home")
    tab.reload()
    expect(tab.locator(".tiles")).to_be_visible()  # the open file's own settings do not win
    expect(tab.locator("#command")).to_have_text(command)
    tab.get_by_role("link", name="API").click()
    tab.go_back()
    expect(tab.locator("#command")).to_have_text(command)

    wrong = "strength=7&lift=x&method=che:$HOME&panel=constructor&no=1"
    tab.goto(f"{service.url}/#mode=fog&guard=true&{wrong}")
    expect(tab.locator("#command")).to_have_text("videohe enhance video.mp4 --mode fog --guard")


def test_clicking_the_chosen_mode_resets_its_sliders(tab, service):
    tab.goto(service.url)
    unfold(tab)
    tab.get_by_role("slider", name="Strength").press("Home")
    tab.get_by_role("radio", name="standard").click()
    expect(tab.locator("#command")).to_have_text("videohe enhance video.mp4")


def test_the_picture_stays_in_view_while_the_settings_change(tab, service, frame):
    tab.set_viewport_size({"width": 1280, "height": 800})
    tab.goto(service.url)
    unfold(tab)
    tab.get_by_label("Panel").select_option("zones")  # which has fields of its own
    for stage in ["#stage", ".review .stage"]:
        for control in [tab.locator("#menu input").last, tab.locator("#copy")]:
            control.evaluate("control => control.scrollIntoView({ block: 'nearest' })")
            expect(control).to_be_in_viewport()
            expect(tab.locator(stage)).to_be_in_viewport(ratio=0.99)
        choose(tab, frame, "photo.jpg")
        expect(tab.locator(".review img.after")).to_be_visible()


def test_the_menu_follows_the_services_groups_and_ranges(tab, service):
    setup = service.get("/page/setup.json").json()
    fields = {
        "warmth": {"type": "number", "minimum": -3, "maximum": 3, "group": "Picture"},
        "dust": {"type": "number", "minimum": 0, "maximum": 1, "group": "Clean-up"},
        "room": {"type": "number", "minimum": 0, "maximum": 5000, "group": "Display"},
        "tv": {"type": "boolean", "title": "For a TV", "group": "Output"},
    }
    fields = {name: field | {"description": ""} for name, field in fields.items()}
    setup["fields"] = {name: setup["fields"][name] for name in ("mode", "method")} | fields
    for values in (setup["plain"], setup["defaults"]):
        values |= {"warmth": 0, "dust": 0, "room": 0, "tv": False}
    tab.route("**/setup.json", lambda route: route.fulfill(json=setup))
    tab.goto(service.url)
    expect(tab.locator("#menu summary")).to_have_text(["Picture", "Clean-up", "Display", "Output"])
    expect(tab.get_by_role("radio", name="vivid")).to_be_visible()
    expect(tab.locator("#menu details[open]")).to_have_count(0)

    unfold(tab)
    tab.get_by_label("Warmth").press("ArrowLeft")
    tab.get_by_label("Room").press("End")
    tab.get_by_label("For a TV").check()
    tab.reload()
    expect(tab.locator("#command")).to_contain_text("--warmth -0.05 --room 5000 --tv")


def test_the_room_is_chosen_by_name(tab, service):
    tab.goto(service.url)
    unfold(tab)
    tab.get_by_label("Panel").select_option("phone")
    tab.get_by_label("Room light").select_option(label="sun")
    tab.reload()
    expect(tab.locator("#command")).to_contain_text("--panel phone --ambient 50000")
    expect(tab.locator("#ambient option:checked")).to_have_text("sun")
