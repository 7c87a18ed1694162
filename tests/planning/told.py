"""What a plan tells the operator, as tests look it up."""


def fact(advice, code):
    return next(str(each.text) for each in advice.facts if each.code == code)


def codes(messages):
    """Each message's own, and those of its further sentences."""
    return [code for message in messages for code in (message.code, *codes(message.more))]
