"""From one picture's planes to the next, with memory in time. No files and no PyAV."""
