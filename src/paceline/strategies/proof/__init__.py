"""The exact search of `dp`, in stages of growing cost."""
