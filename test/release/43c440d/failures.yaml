exit status of status --json -c listed.yaml, listed: ["0"]
exit status of status --json -c missed.yaml, missed: ["0"]
exit status of status --json -c no-expand.yaml, no-expand: ["0"]
exit status of sync --json -c listed.yaml, listed: ["1"]
exit status of sync --json -c missed.yaml, missed: ["0"]
exit status of sync -c listed.yaml, listed: ["1"]
exit status of sync -c missed.yaml, missed: ["0"]
status $: [object]
status $.absent: [array]
status $.damaged: [array]
status $.entries: [object]
status $.entries.absent: [number]
status $.entries.held: [number]
status $.entries.lacking: [number]
status $.entries.total: [number]
status $.hosts: [array]
status $.hosts[]: [object]
status $.hosts[].absent: [number]
status $.hosts[].bytes: [number]
status $.hosts[].file_bytes: [number]
status $.hosts[].files: [number]
status $.hosts[].host: [string]
status $.hosts[].mirror_bytes: [number]
status $.hosts[].mirrors: [number]
status $.hosts[].redirects: [number]
status $.hosts[].unrecorded: [number]
status $.lacking: [array]
status $.lacking[]: [object]
status $.lacking[].asked_by: [string]
status $.lacking[].kind: [=git, =package, =site, string]
status $.lacking[].last_failure: ["null", string]
status $.lacking[].reason: [=expand_off, =lacks_files, =missing, string]
status $.lacking[].redirects_to: ["null"]
status $.lacking[].source: [=list, =miss, string]
status $.lacking[].url: [string]
status $.last_sync: [object]
status $.last_sync.bytes: [number]
status $.last_sync.counts: [object]
status $.last_sync.counts.absent: [number]
status $.last_sync.counts.changed: [number]
status $.last_sync.counts.failed: [number]
status $.last_sync.counts.new: [number]
status $.last_sync.counts.skipped: [number]
status $.last_sync.counts.unchanged: [number]
status $.last_sync.ended_at: [string]
status $.last_sync.failures: [array]
status $.last_sync.failures[]: [object]
status $.last_sync.failures[].asked_by: [string]
status $.last_sync.failures[].detail: [string]
status $.last_sync.failures[].failed_at: [string]
status $.last_sync.failures[].kind: [=git, =url, string]
status $.last_sync.failures[].url: [string]
status $.last_sync.failures_omitted: [number]
status $.last_sync.full_ended_at: [string]
status $.last_sync.interrupted: [boolean]
status $.last_sync.scope: [=full, string]
status $.last_sync.started_at: [string]
status $.root: [string]
status $.totals: [object]
status $.totals.absent: [number]
status $.totals.bytes: [number]
status $.totals.file_bytes: [number]
status $.totals.files: [number]
status $.totals.mirror_bytes: [number]
status $.totals.mirrors: [number]
status $.totals.redirects: [number]
status $.totals.unrecorded: [number]
status $.version: [number]
status $.warnings: [array]
status $.warnings[]: [string]
status (package) listed:
  [
    lacks_files crate:absent@=1.0.0,
    lacks_files deb:absent,
    lacks_files go:example.test/absent@v1.0.0,
    lacks_files npm:absent@1.0.0,
    lacks_files pypi:absent@==1.0.0,
    lacks_files pypi:first@==9.0.0,
  ]
status (package) missed:
  [
    lacks_files crate:absent@=1.0.0,
    lacks_files deb:absent,
    lacks_files go:example.test/absent@v1.0.0,
    lacks_files npm:absent@1.0.0,
    lacks_files pypi:absent@==1.0.0,
  ]
status (package) no-expand:
  [
    expand_off crate:absent@=1.0.0,
    expand_off deb:absent,
    expand_off go:example.test/absent@v1.0.0,
    expand_off npm:absent@1.0.0,
    expand_off pypi:absent@==1.0.0,
  ]
sync (git) $: [object]
sync (git) $.action: [=clone, string]
sync (git) $.asked_by: [string]
sync (git) $.bytes: [number]
sync (git) $.detail: [string]
sync (git) $.kind: [=git, string]
sync (git) $.path: [string]
sync (git) $.status: [=failed, string]
sync (git) $.url: [string]
sync (package) $: [object]
sync (package) $.action: [=expand, string]
sync (package) $.asked_by: [string]
sync (package) $.bytes: [number]
sync (package) $.detail: [string]
sync (package) $.kind: [=package, string]
sync (package) $.path: [string]
sync (package) $.status: [=failed, =skipped, string]
sync (package) $.url: [string]
sync (package) listed:
  [
    failed crate:absent@=1.0.0,
    failed deb:absent,
    failed go:example.test/absent@v1.0.0,
    failed npm:absent@1.0.0,
    failed pypi:absent@==1.0.0,
    failed pypi:first@==9.0.0,
  ]
sync (package) missed:
  [
    skipped crate:absent@=1.0.0,
    skipped deb:absent,
    skipped go:example.test/absent@v1.0.0,
    skipped npm:absent@1.0.0,
    skipped pypi:absent@==1.0.0,
  ]
sync (url) $: [object]
sync (url) $.action: [=download, =refresh, string]
sync (url) $.asked_by: [string]
sync (url) $.bytes: [number]
sync (url) $.detail: ["null", string]
sync (url) $.kind: [=url, string]
sync (url) $.path: [string]
sync (url) $.status: [=absent, =failed, =unchanged, string]
sync (url) $.url: [string]
sync lines:
  [
    "[ERROR] clone URL -> PATH :: TEXT",
    "[ERROR] download URL -> PATH :: TEXT",
    "[ERROR] expand URL -> PATH :: TEXT",
    "[OK] download URL -> PATH :: TEXT",
    "[OK] download URL -> PATH :: absent",
    "[OK] refresh URL -> PATH :: unchanged",
    "[SKIP] expand URL -> PATH :: TEXT",
  ]
