"""sfizz, a real sampler."""

import pysfizz


def sampler_with(path, rate, **options):
    synth = pysfizz.Synth(rate, **options)
    # Streaming from disk cannot keep up with a render that is faster than real time.
    path.write_bytes(b"<control> hint_ram_based=1\n" + path.read_bytes())
    assert synth.load_sfz_file(path, quiet=False)
    return synth
