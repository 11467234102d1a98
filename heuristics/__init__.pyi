from .ebyalg import trace as trace
