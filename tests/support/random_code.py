"""Programs that have nothing to do with each other, and the same programs in disguise."""

from random import Random

_OPERATORS = ("+", "-", "*", "%", "&", "|", "^", "<<", ">>")


def functions(seed, language, prefix="v", comment=""):
    """Eight of them. With another `prefix`, every name is another."""
    random = Random(seed)

    def value(depth=2):
        if not depth or random.random() < 0.2:
            return random.choice([f"{prefix}a", f"{prefix}b", str(random.randrange(40))])
        return f"({value(depth - 1)} {random.choice(_OPERATORS)} {value(depth - 1)})"

    def statement():
        step, test = f"{prefix}a = {value()}", f"{value(1)} {random.choice(['<', '==', '!='])} {value(1)}"
        start = random.choice(["", "if", "while"])
        if language == "py":
            return f"    {start} {test}: {step}" if start else f"    {step}"
        return f"  {start} ({test}) {{ {step}; }}" if start else f"  {step};"

    found = []
    for number in range(8):
        body, name = "\n".join(statement() for _ in range(5)), f"{prefix}_{number}"
        if language == "py":
            found.append(f"def {name}({prefix}a, {prefix}b):  # {comment}\n{body}\n    return {prefix}a\n")
        else:
            found.append(
                f"int {name}(int {prefix}a, int {prefix}b) {{ // {comment}\n{body}\n  return {prefix}a; }}\n"
            )
    return found


def file_of(parts, language):
    text = "\n".join(parts)
    return f"class Main {{\n{text}}}\n" if language == "java" else text


def unrelated(seed, language="c"):
    return {f"huff.{language}": file_of(functions(seed, language), language)}


def disguised(seed, language="c", comment="mine"):
    parts = functions(seed, language, "other", comment)[::-1]
    if language != "py":
        parts = [part.replace("{ other", "\n\n other").replace("; }\n  ", ";\n  ") for part in parts]
    return {
        f"huff.{language}": file_of(parts[:3], language),
        f"lib/rest.{language}": file_of(parts[3:], language),
    }
