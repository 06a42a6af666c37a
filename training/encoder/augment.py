"""Random changes that must not change a message's label, so that the encoder ignores them.

The phrases are model-written, and are in the form in which the encoder reads text.
"""

import random

GREETINGS = {
    "en": ["hi,", "hello,", "dear sir or madam,", "good morning,", "hi there!", "dear team,",
           "hello, i hope you are well.", "hey", "to whom it may concern,", "greetings,"],
    "de": ["guten tag,", "sehr geehrte damen und herren,", "hallo,"],
    "fr": ["bonjour,", "madame, monsieur,"],
    "es": ["hola,", "estimados señores:", "buenos días,"],
    "it": ["buongiorno,", "gentili signori,"],
    "pt": ["olá,", "prezados,", "bom dia!"],
    "nl": ["goedemiddag,", "geachte heer/mevrouw,"],
    "pl": ["dzień dobry,", "szanowni państwo,"],
    "tr": ["merhaba,", "sayın yetkili,"],
    "ru": ["здравствуйте!", "добрый день."],
    "zh": ["您好!", "你好,"],
    "ja": ["お世話になっております。", "こんにちは。"],
}  # fmt: skip
FOOTERS = {
    "en": [
        "sent from my iphone",
        "get outlook for android http",
        "this email and any attachments are confidential and intended only for the addressee."
        " if you received it in error, please notify the sender and delete it.",
        "please consider the environment before printing this email.",
        "i agree to the privacy policy and consent to being contacted about offers and news.",
        "by submitting this form you agree to receive marketing messages. message rates may apply.",
        "registered in england and wales, company no. # . vat no. #",
        "follow us on linkedin http",
    ],
    "de": ["von meinem iphone gesendet", "ich stimme der verarbeitung meiner daten zu.",
           "diese e-mail enthält vertrauliche informationen. amtsgericht köln, hrb 4821"],
    "fr": ["envoyé de mon iphone", "j'accepte que mes données soient utilisées pour me répondre."],
    "es": ["enviado desde mi móvil", "he leído y acepto la política de privacidad."],
    "it": ["inviato da iphone", "acconsento al trattamento dei dati personali."],
    "pt": ["enviado do meu celular", "concordo com a política de privacidade."],
    "ru": ["отправлено с iphone", "даю согласие на обработку персональных данных."],
}  # fmt: skip
CLOSINGS = ["", "", "--", "best regards,", "thanks,", "kind regards", "cheers,"]
NAMES = ["anna berg", "raj patel", "mark price", "li wei", "j. okafor", "maria lopez", "tom"]
TITLES = ["", "director", "marketing manager", "owner", "head of sales", "founder & ceo", "buyer"]
FIRMS = ["", "berg consulting ltd", "northway digital", "oakline inc.", "studio nove", "kp group"]
CONTACTS = ["http", "www", "tel # http", "@ | http", "# | @", "web: http", "#"]

GREETING_SHARE = 0.15
SIGNATURE_SHARE = 0.15
FOOTER_SHARE = 0.07
CROP_SHARE = 0.35
SHORTEST_CROP = 28


def decorate(text: str, language: str, chance: random.Random) -> str:
    """Now and then add a greeting, a signature or a footer, whatever the label."""
    parts = [text]
    if chance.random() < GREETING_SHARE and language in GREETINGS:
        parts.insert(0, chance.choice(GREETINGS[language]))
    if chance.random() < SIGNATURE_SHARE:
        parts.extend(chance.choice(words) for words in (CLOSINGS, NAMES, TITLES, FIRMS, CONTACTS))
    if chance.random() < FOOTER_SHARE:
        parts.append(chance.choice(FOOTERS.get(language, FOOTERS["en"])))
    return " ".join(part for part in parts if part)


def window(ids: list[int], size: int) -> list[int]:
    """Return the start and the end of a long message, as Go's classifier reads it."""
    if len(ids) <= size:
        return ids
    tail = size // 4
    return ids[: size - tail] + ids[-tail:]


def crop(ids: list[int], size: int, chance: random.Random) -> list[int]:
    """Now and then keep only a part of a long message, so that length tells nothing."""
    if len(ids) <= 2 * SHORTEST_CROP or chance.random() >= CROP_SHARE:
        return window(ids, size)
    length = chance.randint(max(SHORTEST_CROP, min(len(ids), size) // 2), min(len(ids), size))
    start = chance.randint(0, min(len(ids) - length, size))
    return ids[start : start + length]
