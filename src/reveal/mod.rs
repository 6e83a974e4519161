//! Text as a model understands it: unhidden, decoded, folded and cut into sentences, with offsets kept.
