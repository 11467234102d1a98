"""The compiled core of `dp`: from one layer of labels to the next. docs/dp.md proves each rule."""
