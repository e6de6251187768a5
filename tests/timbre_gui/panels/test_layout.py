"""What must stay in sight in the smallest window, 1280 × 720."""

from timbre_gui.widgets.slider import SettingSlider

PAPERS_OWN = {
    "Drums": {"Follow the rhythm", "Cut in the gaps"},
    "Tone": {"Softness"},
    "Chords": {"Interpolation weight"},
    "Notes": {"Pitch ratio"},
    "Instrument": {"Pitch ratio"},
}


def test_a_selected_stretch_hides_none_of_the_papers_sliders(loaded):
    window = loaded.window
    loaded.time.select((1.0, 3.0))
    for title, names in PAPERS_OWN.items():
        loaded.tab(title)
        in_sight = {
            slider.spec.label
            for slider in window.findChildren(SettingSlider)
            if slider.visibleRegion().boundingRect() == slider.rect()
        }
        assert names <= in_sight
        assert window.section.isVisible() and window.size().toTuple() == (1280, 720)
