"""The compiled core of `dp`: from one layer of labels to the next. docs/internals/dp.md proves each rule."""
