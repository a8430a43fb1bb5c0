"""One module for each kind of study, named after it, with a function `draw(study) -> Page`."""
