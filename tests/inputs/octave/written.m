% Octave 7.3 wrote the files beside this script by running it.
H = reshape(1:24, 2, 4, 3) + 1i * reshape(24:-1:1, 2, 4, 3) / 8;
note = sprintf("a line\n# name: H\n# type: scalar\n1\n");
names = ["ab"; "cd"]; mask = true(2, 3); on = true; identity = eye(3); nothing = []; blank = "";
thin = sparse([1 2], [2 3], [5 6i]); counts = int16([1 2; 3 4]); small = uint8(7);
factor = 2; scale = @(x) factor * x; plain = @sin; gaps = [1 NA NaN Inf -Inf];
p.band.Fc = 28e9; p.tags = {"a", 1, {}}; p.scale = scale;
frequencies = -1e9:1e9:1e9;
users = struct("H", {H, 2 * H, single(3 * H)}, "name", {"a", "b", "c"});
matrix = H(:, :, 1);
grid = {H, 3 * H; 2 * H, 4 * H};
many = arrayfun(@(k) k * matrix, 1:12, "UniformOutput", false);
clear H;
save_header_format_string("# Created by Octave");
save -text text.mat
save -binary binary.mat
save -zip -binary zip_binary.mat
save -v4 v4.mat names matrix frequencies
% Each of the other formats has values that Octave fails to write, or to read back.
clear nothing;
save -float-binary float_binary.mat
p.tags(3) = []; users(3).H = double(users(3).H);
save -hdf5 hdf5.h5
clear scale plain names; p = rmfield(p, "scale");
save -v6 v6.mat
save -v7 v7.mat
