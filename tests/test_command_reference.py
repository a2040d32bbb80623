from tools import command_reference


def test_the_page_is_current():
    assert command_reference.PAGE.read_text() == command_reference.page(), (
        "run: python -m tools.command_reference"
    )
