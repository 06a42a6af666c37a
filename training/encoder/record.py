"""Records what the reference makes of some texts, for Go's tests to compare with.

python -m encoder.record MODEL OUT.json
python -m encoder.record --tiny MODEL OUT.json   # first writes a small random MODEL
"""

import argparse
import json
import unicodedata
from collections import Counter
from pathlib import Path

import torch
from torch import Tensor

from encoder import compress, reference
from encoder.vocabulary import SPECIALS, Vocabulary

# All are model-written.
MESSAGES = (
    "Hello, could you quote for oak shelves in a 3.5 m alcove? We are home on Fridays.",
    "I noticed your site isn't ranking. Our team can get you to page one. Interested?",
    "Guten Tag, die Heizung im Büro fällt ständig aus. Könnten Sie nächste Woche kommen?",
    "Bonjour, j'ai reçu la mauvaise taille. Où dois-je renvoyer le colis ?",
    "¿Tienen mesa para ocho el sábado? Vamos con dos niños.",
    "Dzień dobry, proszę o fakturę za zamówienie nr 4471.",
    "İyi günler, siparişim hâlâ kargoya verilmedi.",
    "Xin chào, cửa hàng có giao hàng đến Đà Nẵng không?",
    "Предлагаем продвижение сайта с оплатой за результат. Выслать расчёт?",
    "Καλησπέρα σας, υπάρχει δωμάτιο για τις αρχές Ιουλίου;",
    "مرحبا، أريد تغيير موعدي إلى يوم الخميس من فضلكم.",
    "שלום, האם אפשר לקבל הצעת מחיר לצביעת הדירה?",
    "नमस्ते, मेरा पार्सल अभी तक नहीं पहुँचा है।",
    "வணக்கம், நாளை கடை திறந்திருக்குமா?",
    "สวัสดีค่ะ ขอสอบถามราคาห้องพักสำหรับสองคืน",
    "本公司专业代理各类展会搭建,价格优惠,欢迎来电咨询。",
    "お世話になっております。来週の予約を変更できますか。",
    "안녕하세요, 주문한 상품의 색상을 바꾸고 싶습니다.",
    "გამარჯობა, ხვალ მუშაობთ? ሰላም፣ ዋጋው ስንት ነው?",
    "Great 👍🏽 thanks 👨‍👩‍👧 🇳🇴 https://larch.example/a?b=1&c=%20 +44 20 7946 0000",
)
EDGE_CASES = (
    "",
    " \t\r\n",
    "a",
    "<s> <pad> </s> <unk> <mask> a<s>b",
    "▁ ▁▁a b▁c d▁ ▁",
    "\U00013000\U00013001 a\U00013000\U00013001b \U00013000a\U00013001",
    "a\x85b\u2028c\u1680d\x1ce\u200bf\x00g\ufeffh\ufffdi",
    "a" * 101 + " " + "." * 37 + " " + "10" * 25,
)


def texts() -> list[str]:
    """Return the texts as a model expects them. The last is longer than any model reads."""
    raw = [*MESSAGES, *EDGE_CASES, " ".join(MESSAGES)]
    return [unicodedata.normalize("NFKC", text).lower() for text in raw]


def record(model_path: Path, out_path: Path) -> None:
    """Write the model's id, and one line for each text."""
    model = reference.Model(model_path)
    lines = []
    for text, ids in zip(texts(), model.vocabulary.encode(texts()), strict=True):
        output = model.run(ids)
        case = {
            "text": text,
            "ids": ids,
            "heads": _rounded(output.heads),
            "vector": _rounded(output.vector),
            "token_scores": _rounded(output.token_scores),
        }
        lines.append(json.dumps(case, ensure_ascii=False, separators=(",", ":")))
    cases = ",\n".join(lines)
    out_path.write_text(f'{{"id":"{model.id.hex()}","cases":[\n{cases}\n]}}\n', encoding="utf-8")


def _rounded(values: Tensor) -> list[float]:
    return [round(value, 4) for value in values.tolist()]


def write_tiny_model(path: Path) -> None:
    """Write a model with random weights, whose dimensions all differ."""
    width, inner, max_tokens = 48, 80, 56
    generator = torch.Generator().manual_seed(1)

    def normal(*shape: int) -> Tensor:
        return torch.randn(shape, generator=generator)

    def linear(rows: int, columns: int) -> tuple[Tensor, Tensor]:
        return normal(rows, columns) * columns**-0.5, normal(rows) * 0.2

    def norm() -> tuple[Tensor, Tensor]:
        return 1 + normal(width) * 0.2, normal(width) * 0.2

    modules = {"embeddings.LayerNorm": norm()}
    for layer in ("encoder.layer.0.", "encoder.layer.1."):
        for name in ("self.query", "self.key", "self.value", "output.dense"):
            modules[f"{layer}attention.{name}"] = linear(width, width)
        modules[layer + "attention.output.LayerNorm"] = norm()
        modules[layer + "intermediate.dense"] = linear(inner, width)
        modules[layer + "output.dense"] = linear(width, inner)
        modules[layer + "output.LayerNorm"] = norm()
    vocabulary = _tiny_vocabulary()
    state = {
        "embeddings.word_embeddings.weight": normal(len(vocabulary), width),
        "embeddings.position_embeddings.weight": normal(max_tokens + 2, width),
        "embeddings.token_type_embeddings.weight": normal(1, width),
    }
    for name, (weight, bias) in modules.items():
        state[name + ".weight"] = weight
        state[name + ".bias"] = bias
    heads = linear(3, width)
    vector = linear(10, width)
    settings = {"purpose": "tests"}
    compress.write(path, vocabulary, state, heads, vector, settings, max_tokens, attention_heads=2)


def _tiny_vocabulary() -> Vocabulary:
    """Take the messages' repeated runs of letters. Costs are coarse, so that paths tie."""
    words = ["▁" + word for word in texts()[-1].split()]
    runs = Counter(
        word[start:end]
        for word in words
        for start in range(len(word))
        for end in range(start + 1, min(start + 4, len(word)) + 1)
    )
    repeated = {run for run, count in runs.items() if count > 1}
    pieces = sorted(repeated | {"aa", "aaa", "..", "<", ">"}, key=str.encode)
    costs = [2048 * max(1, 8 - runs[piece].bit_length()) for piece in pieces]
    size = len(SPECIALS) + len(pieces)
    return Vocabulary([*SPECIALS, *pieces], [0] * len(SPECIALS) + costs, range(size))


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description="Record a model's outputs for Go's tests.")
    parser.add_argument("--tiny", action="store_true", help="first write a small random model")
    parser.add_argument("model", type=Path)
    parser.add_argument("out", type=Path)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    if arguments.tiny:
        write_tiny_model(arguments.model)
    record(arguments.model, arguments.out)


if __name__ == "__main__":
    main()
