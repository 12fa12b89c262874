"""Looking back: price files, replay, calibration and receipts."""
