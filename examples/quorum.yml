# A cluster of five servers that serves while a majority is up.

kind: k-out-of-n
k: 3
type: G                      # G: works when k or more work. F: fails when k or more fail.
defaults:
  component: {mttf: 90 days, mttr: 8}
components:
  east1:
  east2:
  west1:
  west2: {mttf: 60 days}     # older hardware
  witness: {mttr: 24}        # nobody on site
