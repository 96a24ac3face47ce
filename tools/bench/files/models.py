"""GPT-2's tokenizer and all-MiniLM-L6-v2. Each is fetched from the Hugging Face hub when it is first used."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from measure import THREADS
from numpy.typing import NDArray
from tokenizers import Tokenizer

GPT2, MINILM = "openai-community/gpt2", "Xenova/all-MiniLM-L6-v2"


def fetch(model: str, file: str) -> str:
    try:
        return str(hf_hub_download(model, file))
    except OSError as error:
        raise SystemExit(f"cannot fetch {file} of {model} (--tables chat needs no model): {error}") from None


def tokenizer_of(model: str) -> Any:
    return Tokenizer.from_file(fetch(model, "tokenizer.json")).compile()


def token_ids(texts: Iterable[str]) -> Iterator[NDArray[np.int32]]:
    tokenizer = tokenizer_of(GPT2)
    for text in texts:
        yield np.array(tokenizer.encode(text).ids, np.int32)


def token_vectors(texts: Iterable[str]) -> Iterator[NDArray[np.float32]]:
    """For each text, a row of length 1 for each of its tokens in context. The tokenizer cuts long texts."""
    tokenizer, options = tokenizer_of(MINILM), onnxruntime.SessionOptions()
    options.intra_op_num_threads = THREADS
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    model = onnxruntime.InferenceSession(fetch(MINILM, "onnx/model.onnx"), options)
    for text in texts:
        ids = np.array([tokenizer.encode(text, padding=None).ids], np.int64)
        feed = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
        (states,) = model.run(["last_hidden_state"], feed)
        vectors = states[0, 1:-1]  # Without [CLS] and [SEP].
        yield vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
