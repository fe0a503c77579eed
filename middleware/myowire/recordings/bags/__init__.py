"""A whole session in one MCAP file, as a ROS 2 bag. The libraries are an extra, and load when a file is opened."""
