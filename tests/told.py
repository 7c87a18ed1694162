"""Messages and facts as plain English, for a test to read."""


def sentences(messages):
    return [str(message) for message in messages]


def fact_texts(facts):
    """By code."""
    return {fact.code: str(fact.text) for fact in facts}
