# MotionSense (Malekzadeh et al. 2019): an iPhone in a trouser pocket.
_target_: harlab.recordings.public.motionsense.MotionSense
name: motionsense
url: https://raw.githubusercontent.com/mmalekzadeh/motion-sense/261cb0d60611a049ab38127738e42cc510ed50f4/data/A_DeviceMotion_data.zip
sha256: bc632abddbb1e92db31daa7b740710bc8f756f90febe385e6f1dc32ff8d92285
resample_hz: null
window_s: 2.56
overlap: 0.5
moving: [descending_stairs, ascending_stairs, walking, jogging]
