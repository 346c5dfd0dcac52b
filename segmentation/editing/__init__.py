"""The array work behind label editing: runs of voxels, instance extents, shape operations and meshes."""
