"""Echoes, prompts and blank lines: what a text instrument sends besides its replies."""


class Chatter:
    """The echoes and prompts that are still due: at most one of each for a command.

    Counting them keeps a reply such as ">100.0", for over range, from passing for a prompt and
    a number.
    """

    def __init__(self, prompt: bytes = b"") -> None:
        self._prompt = prompt
        self._due: list[bytes] = []

    def expect_prompt(self) -> None:
        if self._prompt:
            self._due.append(self._prompt)

    def expect_echo(self, command: bytes) -> None:
        if command := command.strip():
            self._due.append(command)

    def expect_nothing(self) -> None:
        """A reply has come, so whatever did not precede it never will."""
        self._due.clear()

    def strip(self, data: bytes) -> bytes:
        """The data without the chatter at its start."""
        data = data.lstrip(b" \r\n")
        while text := next((each for each in self._due if self._opens(data, each)), None):
            self._due.remove(text)
            data = data[len(text) :].lstrip(b" \r\n")
        return data

    def may_start_with(self, data: bytes) -> bool:
        """Whether the data could be an echo or a prompt that is still arriving."""
        return any(text.startswith(data) for text in self._due)

    def _opens(self, data: bytes, text: bytes) -> bool:
        ends_its_line = data[len(text) : len(text) + 1] in (b"", b"\r", b"\n")
        shares_a_line = text == self._prompt and not text[-1:].isdigit()  # "1" opens "15.2" too
        return data.startswith(text) and (ends_its_line or shares_a_line)
