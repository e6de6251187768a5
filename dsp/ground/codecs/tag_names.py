"""What each format calls a tag. Ours are the names of Vorbis comments, in lower case."""

# Ours, then the ID3 frame, the MP4 atom, the WMA attribute and the WAV INFO chunk.
_TABLE = (
    ("title", "TIT2", "©nam", "Title", "INAM"),
    ("artist", "TPE1", "©ART", "Author", "IART"),
    ("album", "TALB", "©alb", "WM/AlbumTitle", "IPRD"),
    ("date", "TDRC", "©day", "WM/Year", "ICRD"),
    ("genre", "TCON", "©gen", "WM/Genre", "IGNR"),
    ("tracknumber", "TRCK", "trkn", "WM/TrackNumber", "ITRK"),
    ("copyright", "TCOP", "cprt", "Copyright", "ICOP"),
    ("albumartist", "TPE2", "aART", "WM/AlbumArtist", ""),
    ("composer", "TCOM", "©wrt", "WM/Composer", "IMUS"),
    ("discnumber", "TPOS", "disk", "WM/PartOfSet", ""),
    ("comment", "COMM", "©cmt", "Description", "ICMT"),
    ("lyrics", "USLT", "©lyr", "WM/Lyrics", ""),
    ("bpm", "TBPM", "tmpo", "WM/BeatsPerMinute", ""),
    ("compilation", "TCMP", "cpil", "WM/IsCompilation", ""),
    ("grouping", "TIT1", "©grp", "WM/ContentGroupDescription", ""),
    ("version", "TIT3", "", "WM/SubTitle", ""),
    ("discsubtitle", "TSST", "", "WM/SetSubTitle", ""),
    ("conductor", "TPE3", "", "WM/Conductor", ""),
    ("arranger", "TPE4", "", "WM/ModifiedBy", ""),
    ("lyricist", "TEXT", "", "WM/Writer", "IWRI"),
    ("organization", "TPUB", "", "WM/Publisher", ""),
    ("isrc", "TSRC", "", "WM/ISRC", ""),
    ("initialkey", "TKEY", "", "WM/InitialKey", ""),
    ("language", "TLAN", "", "WM/Language", "ILNG"),
    ("mood", "TMOO", "", "WM/Mood", ""),
    ("media", "TMED", "", "WM/Media", "IMED"),
    ("originaldate", "TDOR", "", "WM/OriginalReleaseYear", ""),
    ("titlesort", "TSOT", "sonm", "WM/TitleSortOrder", ""),
    ("artistsort", "TSOP", "soar", "WM/ArtistSortOrder", ""),
    ("albumsort", "TSOA", "soal", "WM/AlbumSortOrder", ""),
    ("albumartistsort", "TSO2", "soaa", "WM/AlbumArtistSortOrder", ""),
    ("composersort", "TSOC", "soco", "WM/ComposerSortOrder", ""),
)
NAMES = tuple(row[0] for row in _TABLE)
FROM_ID3, FROM_MP4, FROM_WMA, FROM_CHUNK = (
    {row[column]: row[0] for row in _TABLE if row[column]} for column in range(1, 5)
)
FROM_CHUNK |= {"IPRT": "tracknumber"}  # as FFmpeg writes it
FROM_CHUNK |= {"NAME": "title", "AUTH": "artist", "(c) ": "copyright", "ANNO": "comment"}  # AIFF
TO_ID3 = {name: frame for frame, name in FROM_ID3.items()}

SYNONYMS = {
    **dict.fromkeys(("album artist", "album_artist"), "albumartist"),
    **dict.fromkeys(("track", "part_number"), "tracknumber"),
    **{"disc": "discnumber", "year": "date", "publisher": "organization"},
}
# These describe the old file, and not the music.
TECHNICAL = (
    *("encoder", "encoded", "encoding", "software", "waveformatextensible", "r128_", "mp3gain_"),
    *("itunnorm", "itunsmpb", "itunpgap", "metadata_block_picture", "coverart", "cover art"),
    *("major_brand", "minor_version", "compatible_brands", "handler_name", "vendor_id"),
)
REPLAY_GAIN = "replaygain_"
