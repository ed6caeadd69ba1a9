from appliance.language import Problem


class DecodeError(Problem):
    """Bytes that cannot be read as a telegram at all. An odd value in one field is not an error."""
