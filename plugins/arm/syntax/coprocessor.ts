// The same in A32 and T32. The rows are tried in order; form.ts explains them.

const SIZE = '{cc}.{z:f32|f64}'

/** Without the top four bits, which are a condition in A32 and 1110 in T32. */
export const VFP = `
1100 1DWL nnnn dddd 1011 iiii iii1  {L:fstmiax|fldmiax}{cc} {n}{W:|!}, {doubles}
1101 0D1L nnnn dddd 1011 iiii iii1  {L:fstmdbx|fldmdbx}{cc} {n}!, {doubles}
1101 0D10 1101 dddd 101z iiii iiii  vpush{cc} {floats}
1100 1D11 1101 dddd 101z iiii iiii  vpop{cc} {floats}
1101 UD0L nnnn dddd 101z iiii iiii  {L:vstr|vldr}{cc} {float dD}, {near 4}
1100 1DWL nnnn dddd 101z iiii iiii  {L:vstmia|vldmia}{cc} {n}{W:|!}, {floats}
1101 0D1L nnnn dddd 101z iiii iiii  {L:vstmdb|vldmdb}{cc} {n}!, {floats}
1100 0100 aaaa tttt 1010 00M1 mmmm  vmov{cc} {single mM}, {nextSingle mM}, {t}, {a}
1100 0101 aaaa tttt 1010 00M1 mmmm  vmov{cc} {t}, {a}, {single mM}, {nextSingle mM}
1100 0100 aaaa tttt 1011 00M1 mmmm  vmov{cc} {double mM}, {t}, {a}
1100 0101 aaaa tttt 1011 00M1 mmmm  vmov{cc} {t}, {a}, {double mM}
1110 0000 nnnn tttt 1010 N001 0000  vmov{cc} {single nN}, {t}
1110 0001 nnnn tttt 1010 N001 0000  vmov{cc} {t}, {single nN}
1110 00i0 nnnn tttt 1011 N001 0000  vmov{cc}.32 {double nN}[{#i}], {t}
1110 00i1 nnnn tttt 1011 N001 0000  vmov{cc}.32 {t}, {double nN}[{#i}]
1110 1111 0001 1111 1010 0001 0000  vmrs{cc} APSR_nzcv, fpscr
1110 1111 iiii tttt 1010 0001 0000  vmrs{cc} {t}, {vfpSystem}
1110 1110 iiii tttt 1010 0001 0000  vmsr{cc} {vfpSystem}, {t}
1110 1D11 iiii dddd 101z 0000 iiii  vmov${SIZE} {float dD}, #{floatConstant}
1110 1D11 000x dddd 101z x1M0 mmmm  {x:vmov|vabs|vneg|vsqrt}${SIZE} {float dD}, {float mM}
1110 1D11 001x dddd 1010 T1M0 mmmm  vcvt{T:b|t}{cc}.{x:f32.f16|f16.f32} {single dD}, {single mM}
1110 1D11 0100 dddd 101z E1M0 mmmm  vcmp{E:|e}${SIZE} {float dD}, {float mM}
1110 1D11 0101 dddd 101z E100 0000  vcmp{E:|e}${SIZE} {float dD}, #0.0
1110 1D11 0111 dddd 101z 11M0 mmmm  vcvt{cc}.{z:f64.f32|f32.f64} {otherFloat dD}, {float mM}
1110 1D11 1000 dddd 101z s1M0 mmmm  vcvt${SIZE}.{s:u32|s32} {float dD}, {single mM}
1110 1D11 110s dddd 101z R1M0 mmmm  vcvt{R:r|}{cc}.{s:u32|s32}.{z:f32|f64} {single dD}, {float mM}
1110 1D11 101u dddd 101z x1I0 iiii  vcvt${SIZE}.{u:s|u}{x:16|32} {float dD}, {float dD}, #{fraction}
1110 1D11 111u dddd 101z x1I0 iiii  vcvt{cc}.{u:s|u}{x:16|32}.{z:f32|f64} {float dD}, {float dD}, #{fraction}
1110 xDxx nnnn dddd 101z NxM0 mmmm  {x:vmla|vmls|vnmls|vnmla|vmul|vnmul|vadd|vsub|vdiv|?|vfnms|vfnma|vfma|vfms|?|?}${SIZE} {float dD}, {float nN}, {float mM}
11-- ---- ---- ---- 101- ---- ----  ?
`

/** `{2}` stands for the 2 of the forms whose top four bits are 1111. */
export const COPROCESSOR = `
1100 010L aaaa tttt pppp xxxx mmmm  {L:mcrr|mrrc}{2}{cc} p{#p}, {#x}, {t}, {a}, c{#m}
1100 1N0L nnnn dddd pppp iiii iiii  {L:stc|ldc}{2}{N:|l}{cc} p{#p}, c{#d}, [{n}], {{#i}}
1100 0-0- ---- ---- ---- ---- ----  ?
110P UNWL nnnn dddd pppp iiii iiii  {L:stc|ldc}{2}{N:|l}{cc} p{#p}, c{#d}, {offset 4}
1110 xxxx nnnn dddd pppp yyy0 mmmm  cdp{2}{cc} p{#p}, {#x}, c{#d}, c{#n}, c{#m}, {#y}
1110 xxx1 nnnn 1111 pppp yyy1 mmmm  mrc{2}{cc} p{#p}, {#x}, APSR_nzcv, c{#n}, c{#m}, {#y}
1110 xxxL nnnn tttt pppp yyy1 mmmm  {L:mcr|mrc}{2}{cc} p{#p}, {#x}, {t}, c{#n}, c{#m}, {#y}
`
