"""Remote control: commands, settings and over-the-air (OTA) updates."""
