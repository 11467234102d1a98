def backwards(instance):
    return instance.ids[::-1]
