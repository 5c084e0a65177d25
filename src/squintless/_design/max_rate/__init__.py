"""The method max-rate: any objective under any constraints, with the subarray chosen for them."""
