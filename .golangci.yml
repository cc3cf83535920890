version: "2"
run:
  timeout: 20m
  build-tags:
    - lab
    - browser
    - image
    - compat
    - mail
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    depguard: # The import rules of docs/internals/architecture.md.
      rules:
        protocol:
          list-mode: lax
          files:
            - "${base-path}/appliance/protocol/**"
            - "!$test"
          allow:
            - github.com/spotr-project/spotr/appliance/protocol
          deny:
            - pkg: github.com/spotr-project/spotr
              desc: the protocol stands on nothing else of the project
        protocol-has-no-network:
          files:
            - "${base-path}/appliance/protocol/**"
            - "!${base-path}/appliance/protocol/https/*"
            - "!${base-path}/appliance/protocol/socket/*"
            - "!$test"
          deny:
            - pkg: net$
              desc: only https and socket use the network
            - pkg: net/http
              desc: only https and socket use the network
            - pkg: crypto/tls
              desc: only https and socket use the network
            - pkg: github.com/coder/websocket
              desc: only https and socket use the network
        protocol-has-no-disk:
          files:
            - "${base-path}/appliance/protocol/**"
            - "!$test"
          deny:
            - pkg: os
              desc: the protocol's callers read and write files
        hal:
          list-mode: lax
          files:
            - "${base-path}/hal/**"
          allow:
            - github.com/spotr-project/spotr/hal
          deny:
            - pkg: github.com/spotr-project/spotr
              desc: hal stands on nothing else of the project
        appliance:
          list-mode: lax
          files:
            - "${base-path}/appliance/**"
          allow:
            - github.com/spotr-project/spotr/appliance
            - github.com/spotr-project/spotr/hal
          deny:
            - pkg: github.com/spotr-project/spotr
              desc: the daemon imports only itself and hal
        provision:
          list-mode: lax
          files:
            - "${base-path}/provision/**"
          allow:
            - github.com/spotr-project/spotr/provision
            - github.com/spotr-project/spotr/appliance/protocol
            - github.com/spotr-project/spotr/hal/durable
            - github.com/spotr-project/spotr/tools/webapp$
          deny:
            - pkg: github.com/spotr-project/spotr
              desc: the provider imports the protocol, durable files and the web app that it serves
        guest:
          list-mode: lax
          files:
            - "${base-path}/tools/guest/**"
            - "${base-path}/tools/webapp/**"
            - "!$test"
          allow:
            - github.com/spotr-project/spotr/appliance/protocol
            - github.com/spotr-project/spotr/hal/durable
            - github.com/spotr-project/spotr/hal/mdns
            - github.com/spotr-project/spotr/tools/guest
            - github.com/spotr-project/spotr/tools/webapp
            - github.com/spotr-project/spotr/tools/internal/jsvalue
            - github.com/spotr-project/spotr/tools/internal/isafe/visits
          deny:
            - pkg: github.com/spotr-project/spotr
              desc: a guest's program holds nothing of the daemon or the provider
        shipped:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/tools/test/**"
            - "!${base-path}/tools/lab/**"
          deny:
            - pkg: github.com/spotr-project/spotr/tools/test
              desc: nothing that ships imports a test's rig
            - pkg: github.com/spotr-project/spotr/tools/lab
              desc: nothing that ships imports a test's rig
            - pkg: github.com/spotr-project/spotr/appliance/internal/must
              desc: nothing that ships imports a test's rig
            - pkg: github.com/spotr-project/spotr/provision/internal/must
              desc: nothing that ships imports a test's rig
            - pkg: github.com/spotr-project/spotr/provision/internal/storetest
              desc: nothing that ships imports a test's rig
    errcheck:
      exclude-functions:
        - crypto/rand.Read # It never returns an error.
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
