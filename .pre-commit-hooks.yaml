- id: fmtkit-validate
  name: fmtkit validate
  description: Check EMOD and Stride checkpoints and EMOD reports
  # Other programs write .h5 files too.
  entry: fmtkit validate --ignore stride.foreign
  language: python
  files: '(?i)(\.dtk|\.h5|(^|/)(InsetChart|PropertyReport)\.json|(^|/)SpatialReport[^/]*\.bin)$'
  # The files of a set are checked against each other, so they must reach one process.
  require_serial: true
