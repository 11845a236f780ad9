# For wfi-hang.elf: trace from the first WFI, and halt the clocks if no interrupt follows a WFI within 1,000 clocks.
COUNTERS:
  - SLEEP
START_NODE: RUNNING
NODES:
  RUNNING:
    SLEEPS:
      event_triggers:
        waits:
          - wfi == 1
      event_logical_op: waits
      actions:
        - AUTO_INCREMENT SLEEP
        - START_TRACE
      snapshot_signals:
        - pc
      next_state_node: WAITING
  WAITING:
    WAKES:
      event_triggers:
        woken:
          - interrupt == 1
      event_logical_op: woken
      actions:
        - CLEAR SLEEP
      next_state_node: RUNNING
    TIMES_OUT:
      event_triggers:
        late:
          - SLEEP == 1000
      event_logical_op: late
      actions:
        - STOP_AUTO_INCREMENT SLEEP
        - STOP_TRACE
        - CLOCK_HALT
      next_state_node: HUNG
  HUNG: {}
