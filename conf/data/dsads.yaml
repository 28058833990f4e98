# Daily and Sports Activities (Altun, Barshan and Tunçel 2010). The default windows are its files.
_target_: harlab.recordings.public.dsads.Dsads
name: dsads
url: https://archive.ics.uci.edu/static/public/256/daily+and+sports+activities.zip
sha256: f42ad7744ecf14151c9fa3a86dfb5b24de9d7cb7ffe956ef5de242983459c77e
padding: ${oc.select:task.padding,fill}  # fill; or keep, as the papers and task=variability do
resample_hz: null
window_s: 5.0
overlap: 0.0
moving: [descending_stairs, ascending_stairs, walking, running, jumping]
