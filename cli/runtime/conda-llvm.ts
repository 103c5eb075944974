/** clang and LLD as conda-forge builds them, with every library that they load but the C library. */
import type { CondaPackage } from './conda-package';

/** By platform. The programs look for their libraries in ../lib. */
export const CONDA_LLVM: Partial<Record<string, CondaPackage[]>> = {
  'linux-x64': [
    {
      name: 'linux-64/clang-21-21.1.8-default_h99862b1_4',
      sha256: '406ae4d989cc3bec99c4c3125476c66b1e39da0c4bbc49f7a0ddecf6a5814af9',
      files: { 'bin/clang': 'bin/clang-21' },
    },
    {
      name: 'linux-64/lld-21.1.8-hef48ded_1',
      sha256: '0be08df7401d12760e4f823fc226a0b3bcb8271667f68ce1d4a5118ef544106c',
      files: { 'bin/ld.lld': 'bin/ld.lld' },
    },
    {
      name: 'linux-64/libclang-cpp21.1-21.1.8-default_h99862b1_4',
      sha256: 'aa61ed39af5944d05cd27672d2b520dbf2b3428575fbc7192acede709bed974a',
      files: { 'lib/libclang-cpp.so.21.1': 'lib/libclang-cpp.so.21.1' },
    },
    {
      name: 'linux-64/libllvm21-21.1.8-h474f4eb_1',
      sha256: 'b007641e1da9de002af0518b89b07d4c59e513a6f465c9da86f24685ef86cc8b',
      files: { 'lib/libLLVM.so.21.1': 'lib/libLLVM.so.21.1' },
    },
    {
      name: 'linux-64/libstdcxx-16.2.0-h934c35e_7',
      sha256: 'fa7018298629fc429971fffd6ecba3d27a7b02e4e890d6a93ea01ffebe8cb745',
      files: { 'lib/libstdc++.so.6': 'lib/libstdc++.so.6.0.36' },
    },
    {
      name: 'linux-64/libgcc-16.2.0-ha9f2e26_7',
      sha256: 'e031634c3a928f9594eba868bc46ef5230d6571a364a0c63215b06c4563bfcea',
      files: { 'lib/libgcc_s.so.1': 'lib/libgcc_s.so.1' },
    },
    {
      name: 'linux-64/libzlib-1.3.2-h25fd6f3_3',
      sha256: 'eb8a0db0aa570124f7d2a93d7c7f596e3390df5e047818d873baad32985fc736',
      files: { 'lib/libz.so.1': 'lib/libz.so.1.3.2' },
    },
    {
      name: 'linux-64/zstd-1.5.7-hb78ec9c_7',
      sha256: '47d682b9f6d6ec9eb1a6e6c3e75ea6273e899e78fb7fc59f81d39745009fbc60',
      files: { 'lib/libzstd.so.1': 'lib/libzstd.so.1.5.7' },
    },
    {
      name: 'linux-64/libxml2-16-2.15.4-hbdfff7e_1',
      sha256: '642d5d650a5f877a13ca60b720ae88643a145a30fb7a1065fd96c370595a5e2c',
      files: { 'lib/libxml2.so.16': 'lib/libxml2.so.16.1.4' },
    },
    {
      name: 'linux-64/libiconv-1.18-h0cb94f2_3',
      sha256: 'f943117edb9cd4d9c61cc972eee5a34291dc55ea7a6e9e38da104995841cbcb6',
      files: { 'lib/libiconv.so.2': 'lib/libiconv.so.2.7.0' },
    },
  ],
};
